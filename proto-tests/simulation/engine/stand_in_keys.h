#pragma once

#include "common/crypto/dnssec_key.h"

#include <optional>

/// Stands in for the signature primitive, which would take nearly all of the time. A signature is a hash of
/// the public key and the data, so it fails for other data or another key, as a real one does. The source
/// also defines Verifier, and the linker takes that in place of the library's.
namespace hsync::simulation {

/// DNSKEY RDATA. Keys with different numbers differ, even where `tag` makes their tags equal.
Bytes stand_in_dnskey(uint16_t flags, uint8_t algorithm, uint64_t number, std::optional<uint16_t> tag = {});
std::shared_ptr<const DnssecKey> stand_in_key(ByteView dnskey);
bool stand_in_verifies(ByteView dnskey, ByteView data, ByteView signature);

} // namespace hsync::simulation
