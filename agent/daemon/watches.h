#pragma once

#include "agent/core/core.h"
#include "common/daemon/command.h"

/// What `--wait` waits for after the agent's commands.
namespace hsync::agent {

/// Until each peer has taken our request and judged our contribution.
Watch watch_resync(const Core& core, const Name& zone);
Watch watch_courier(const Core& core, const Name& zone, ParentCommand::Kind kind);

} // namespace hsync::agent
