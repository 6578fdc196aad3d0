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
constexpr uint16_t edns_key_state = 65002;
constexpr uint16_t edns_input_copy = 65020;

constexpr uint8_t dsync_scheme_update = 2;
constexpr uint16_t svcb_bootstrap = 65282;

// Extended DNS Errors.
constexpr uint16_t ede_key_unknown = 513;
constexpr uint16_t ede_key_known_not_trusted = 514;
constexpr uint16_t ede_key_validation_failed = 541;
constexpr uint16_t ede_manual_bootstrap_required = 542;

} // namespace hsync
