#pragma once

#include "common/daemon/command.h"

namespace hsync::agent::setup {

/// Writes a provider's three configurations, and prints the lines for its BIND or Knot.
Command setup_command();

} // namespace hsync::agent::setup
