#pragma once

#include "agent/core/core.h"
#include "agent/daemon/inquirer.h"
#include "common/monitor/assessment.h"

namespace hsync::agent {

struct StatusQuery {
    /// One zone in full, or else all as a table.
    std::optional<Name> zone;
    /// Of that zone.
    Standings standings;
    /// Whether the JSON is to have the zones, which costs far more than their table.
    bool lists_zones = true;
};

/// Fills `json`, and returns the text. `problems` are those of the agent as a whole.
Result<std::string> describe_status(const Core& core, const StatusQuery& query,
                                    const std::vector<std::string>& problems, Json& json);
/// The agent without its zones, of which the worst is in the condition `worst`.
Json summary_json(const Core& core, const std::vector<PeerReport>& peers,
                  const std::vector<std::string>& problems, Condition worst);

/// Sets "peers", and returns their table.
std::string describe_peers(const std::vector<PeerReport>& peers, Json& status);

} // namespace hsync::agent
