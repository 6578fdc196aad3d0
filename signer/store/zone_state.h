#pragma once

#include "signer/rollover/key_ring.h"

#include <map>

namespace hsync::signer {

/// All that keys.db holds for one zone.
struct ZoneState {
    KeyRing ring;
    std::optional<Order> order;
    /// A serial that went out before a restore or a move, and that the next output must pass.
    std::optional<uint32_t> serial_floor;

    bool operator==(const ZoneState&) const = default;
};

using ZoneStates = std::map<Name, ZoneState>;

} // namespace hsync::signer
