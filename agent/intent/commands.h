#pragma once

#include "common/daemon/command.h"

namespace hsync::agent {

/// `intent encode`, `intent decode` and `intent check`, for the zone owner. They need no configuration.
std::vector<Command> intent_commands();

} // namespace hsync::agent
