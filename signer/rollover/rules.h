#pragma once

#include "common/base/time.h"

#include <cstdint>

namespace hsync::signer {

enum class CdsPolicy : uint8_t { none, rollover, always };

/// What the key state machine needs to know of a policy and of the zone's situation.
struct KeyRules {
    uint8_t algorithm = 13;
    /// One CSK in place of a KSK and a ZSK.
    bool single_type = false;
    /// Zero stands for no limit. A CSK has the KSK's lifetime.
    Duration ksk_lifetime{};
    Duration zsk_lifetime = 30 * 24h;
    /// Whether rollovers start without a command.
    bool automatic = true;
    /// From our output to the last public nameserver.
    Duration propagation_delay = 1h;
    /// From the parent's servers that we ask to its last one.
    Duration parent_delay{};
    /// Assumed while the TTL of the DS RRset has not been seen.
    Seconds parent_ds_ttl = 24h;
    CdsPolicy cds = CdsPolicy::rollover;
    /// Other providers sign too: the agent's signals end the waits, and not our own clocks.
    bool await_peers = false;
};

} // namespace hsync::signer
