#pragma once

#include "common/dns/name.h"

#include <array>

/// Hashed owner names (RFC 5155).
namespace hsync {

constexpr uint8_t nsec3_sha1 = 1;
constexpr uint8_t nsec3_opt_out_flag = 1;
using Nsec3Hash = std::array<uint8_t, 20>;

struct Nsec3Parameters {
    uint16_t iterations = 0;
    /// At most 255 octets.
    Bytes salt;

    /// From the start of NSEC3 or NSEC3PARAM RDATA. Nothing if that is cut short or names another hash.
    static std::optional<Nsec3Parameters> read(Reader& reader);
    /// NSEC3PARAM RDATA, which is also how NSEC3 RDATA starts.
    Bytes rdata(uint8_t flags) const;
    Nsec3Hash hash(NameView name) const;

    bool operator==(const Nsec3Parameters&) const = default;
};

/// Fails if the origin leaves no room for the label.
Result<Name> nsec3_owner(const Nsec3Hash& hash, NameView origin);

} // namespace hsync
