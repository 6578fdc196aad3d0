#pragma once

#include "agent/core/zone_facts.h"
#include "common/daemon/command.h"

namespace hsync::agent {

/// A zone's sources and grants, as the ledgers show them.
Json transfers_json(const ZoneFacts& zone);
/// Empty if there are none.
std::string transfers_table(const ZoneFacts& zone);

} // namespace hsync::agent
