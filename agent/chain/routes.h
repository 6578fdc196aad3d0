#pragma once

#include "agent/chain/relay.h"
#include "agent/core/policy.h"

/// Who takes which copy of a zone from whom, as it follows from the intent and the roles in force.
namespace hsync::agent {

/// One copy of one zone, as our daemon's ledger shows it.
struct Leg {
    const ZoneFacts& zone;
    Copy copy;
    const ledger::Wiring& wiring;
};

/// Nothing until that daemon lists the zone.
std::optional<Leg> leg_of(const ZoneFacts& zone, Copy copy);

/// The identity that a provider's Upstream field leads to.
std::optional<Name> upstream_of(const ZoneFacts& zone, const Name& provider);
/// The configured peer to ask for a zone whose intent we have yet to see.
std::optional<Name> introducer_of(const ZoneFacts& zone, const Policy& policy);

/// Whom we may take the copy from, best first.
std::vector<Name> sources_for(const Leg& leg, const RelayWish& wish, const Policy& policy);

/// Whether a peer is entitled to take the copy from us.
Result<> check_taker(const Leg& leg, const Name& peer, const Name& us);
/// Whether a peer's addresses are ones that our daemon should call, and take calls from.
Result<> check_addresses(const std::vector<Address>& theirs, const std::vector<Address>& ours);

/// Large moves in a row would freeze our secondaries, so this is not for an auditor or a staged provider.
bool may_move_serial(const ZoneFacts& zone, const Name& peer);

} // namespace hsync::agent
