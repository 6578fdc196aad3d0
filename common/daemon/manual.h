#pragma once

#include "common/daemon/command.h"

namespace hsync {

/// The COMMANDS section of a man page, in roff. deploy/man has the rest.
std::string manual_of(const std::vector<Command>& commands);

} // namespace hsync
