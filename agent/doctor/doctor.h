#pragma once

#include "common/daemon/shell.h"

/// `hsync-agent doctor`. It runs in the calling process, so it needs no daemon, and it changes nothing.
namespace hsync::agent::doctor {

/// The exit code is 1 if a check has failed.
Output examine(const Program& program, const std::string& config_path);

} // namespace hsync::agent::doctor
