#pragma once

#include "agent/core/zone_facts.h"

namespace hsync::agent {

/// The signers whose copy our signer may relay, best first; empty if it needs none. Our Upstream goes before
/// them all, unless it is a signer that is not listed. Nothing leaves the present source as it is.
using RelayWish = std::optional<std::vector<Name>>;

/// The peer whose signed copy our signer holds, with a serial past ours. The order `relay_signed` switches to
/// that copy, and the order `sign` back to our own feed.
inline std::optional<Name> relay_ready(const ZoneFacts& zone) {
    if (!zone.signer || !zone.signer->wiring.source) return std::nullopt;
    const ledger::Wiring& wiring = zone.signer->wiring;
    const bool fit =
        wiring.state == ledger::SourceState::ready || wiring.state == ledger::SourceState::flowing;
    return fit ? std::optional(wiring.source->peer) : std::nullopt;
}

/// The peer whose signed copy our signer serves, and keeps fresh.
inline std::optional<Name> relay_flowing(const ZoneFacts& zone) {
    const bool flowing = zone.signer && zone.signer->wiring.state == ledger::SourceState::flowing;
    return flowing ? relay_ready(zone) : std::nullopt;
}

} // namespace hsync::agent
