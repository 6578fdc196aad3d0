#pragma once

#include "agent/core/core.h"
#include "common/monitor/assessment.h"

namespace hsync::agent {

/// All zones as a table, or one in full. `problems` are those of the agent as a whole.
Result<Output> describe_status(const Core& core, const std::optional<Name>& zone,
                               const std::vector<std::string>& problems);
/// The agent without its zones, of which the worst is in the condition `worst`.
Json summary_json(const Core& core, const std::vector<PeerReport>& peers,
                  const std::vector<std::string>& problems, Condition worst);

/// Sets "peers", and returns their table.
std::string describe_peers(const std::vector<PeerReport>& peers, Json& status);

} // namespace hsync::agent
