#pragma once

#include "agent/audit/rules/roster.h"

namespace hsync::agent::audit {

/// Each difference between what the owner and the providers ask for and what is published is a step that some
/// process has yet to take. It becomes a finding if it lasts. `has_joined` says that contributions reach us.
void check_steps(const Scene& scene, const Roster& roster, bool has_joined, Symptoms& symptoms);

} // namespace hsync::agent::audit
