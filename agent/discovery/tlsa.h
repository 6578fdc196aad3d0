#pragma once

#include "common/base/bytes.h"
#include "common/base/result.h"
#include "common/dns/types.h"

/// TLSA records with the usage DANE-EE (RFC 6698, RFC 7671), under which names, dates and issuers play no
/// part.
namespace hsync::agent {

constexpr RRType tlsa_type{52};

/// "3 1 1", for a SubjectPublicKeyInfo.
Bytes tlsa_rdata(ByteView key_info);
/// The record itself, or why no certificate can match it.
Result<Bytes> usable_tlsa(ByteView rdata);

/// A certificate, as all the records that it matches.
class Fingerprint {
public:
    static Result<Fingerprint> of(ByteView certificate);
    bool matches(const std::vector<Bytes>& tlsa) const;
    bool has_key_of(const Fingerprint& other) const { return rdatas_.back() == other.rdatas_.back(); }

private:
    std::vector<Bytes> rdatas_;
};

} // namespace hsync::agent
