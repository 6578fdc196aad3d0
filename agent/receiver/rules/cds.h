#pragma once

#include "agent/receiver/rules/evidence.h"
#include "agent/receiver/rules/wish.h"

namespace hsync::agent::receiver {

/// What the CDS and CDNSKEY RRsets ask for (RFC 7344, RFC 8078), if anything. All servers must agree.
/// A child without a DS also needs `signals`, both types at `_dsboot` under each outside nameserver (RFC
/// 9615).
Result<std::optional<Wish>> read_cds(const Name& child, const Delegation& current,
                                     const std::vector<ChildServer>& servers,
                                     const std::vector<Sighting>& signals, Time now);

} // namespace hsync::agent::receiver
