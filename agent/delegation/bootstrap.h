#pragma once

#include "common/dns/message.h"

#include <set>

/// How a parent comes to trust a child's keys.
namespace hsync::agent {

/// The automatic methods are in order of preference.
enum class BootstrapMethod : uint8_t { at_apex, at_ns, unsigned_child, manual };
using BootstrapMethods = std::set<BootstrapMethod>;

/// The draft's token, such as "at-apex".
std::string_view method_token(BootstrapMethod method);
Result<BootstrapMethod> parse_method(std::string_view token);
/// The tokens, joined by commas.
std::string methods_text(const BootstrapMethods& methods);

/// SVCB RDATA for the DSYNC target.
Bytes make_bootstrap_svcb(const BootstrapMethods& methods);
/// At any priority, skipping unknown tokens. Nothing if the record lacks the parameter or is malformed.
std::optional<BootstrapMethods> read_bootstrap_svcb(ByteView rdata);

/// The UPDATE that starts a bootstrap, to be signed by the key that it adds.
Message make_bootstrap_update(NameView parent, NameView child, ByteView key);

/// `_sig0key.CHILD._signal.NAMESERVER`, for KEY. Fails if that is too long.
Result<Name> sig0key_name(NameView child, NameView nameserver);
/// `_dsboot.CHILD._signal.NAMESERVER`, for CDS and CDNSKEY (RFC 9615).
Result<Name> dsboot_name(NameView child, NameView nameserver);

} // namespace hsync::agent
