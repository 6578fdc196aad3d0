#pragma once

#include "common/dns/types.h"

/// Every number that IANA has yet to assign.
namespace hsync {

/// The configuration's `rr-types` overrides these.
struct PrivateTypes {
    RRType hsync{65285};
    RRType hsyncparam{65286};
    RRType chunk{65288};
    RRType jwk{65324};

    bool operator==(const PrivateTypes&) const = default;
};

constexpr uint16_t edns_chunk = 65004;
constexpr uint16_t edns_chunk_endpoint = 65005;

} // namespace hsync
