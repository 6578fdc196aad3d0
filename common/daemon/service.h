#pragma once

#include "common/daemon/shell.h"

namespace hsync {

/// Runs the daemon in the foreground until SIGTERM, SIGINT or `stop`.
Result<> run_service(const Program& program, const std::string& config_path);

} // namespace hsync
