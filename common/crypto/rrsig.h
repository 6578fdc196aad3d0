#pragma once

#include "common/base/time.h"
#include "common/crypto/verifier.h"
#include "common/zone/node.h"

namespace hsync {

/// The fields of an RRSIG, viewed in its RDATA.
struct Rrsig {
    RRType covered = RRType::NONE;
    uint8_t algorithm = 0;
    uint8_t labels = 0;
    uint32_t original_ttl = 0;
    uint32_t expiration = 0;
    uint32_t inception = 0;
    uint16_t tag = 0;
    NameView signer;
    ByteView signature;

    /// Malformed RDATA gives an empty `signature`.
    static Rrsig read(ByteView rdata);
    /// Everything but the signature, in canonical form.
    void put_head(Bytes& out) const;
    /// What the signature is made over (RFC 4034 3.1.8.1).
    void put_signed_data(Bytes& out, NameView owner, RRsetView rrset) const;
    /// The cryptography only: not the times, nor the tag.
    bool verifies(const Verifier& key, NameView owner, RRsetView rrset) const;
};

void for_each_rrsig(const Node& node, const auto& visit) {
    for (const RRsetView rrset : node.rrsets())
        if (rrset.type() == RRType::RRSIG)
            for (const ByteView rdata : rrset.rdatas())
                visit(Rrsig::read(rdata));
}

/// The Labels field for a signature at this owner.
uint8_t signed_labels(NameView owner);

/// Signature times wrap around, and mean the moment nearest to now (RFC 4034 3.1.5).
constexpr uint32_t to_signature_time(Time time) {
    return static_cast<uint32_t>(unix_seconds(time));
}
constexpr Time from_signature_time(uint32_t value, Time now) {
    return from_unix_seconds(unix_seconds(now) + static_cast<int32_t>(value - to_signature_time(now)));
}

/// At the apex these need a signature by a key that the parent's DS covers (RFC 7344 4.1).
constexpr bool is_key_type(RRType type) {
    return type == RRType::DNSKEY || type == RRType::CDS || type == RRType::CDNSKEY;
}

} // namespace hsync
