#pragma once

#include "common/base/result.h"
#include "common/base/time.h"

#include <vector>

namespace hsync {

/// Runs a program without a shell, with `environment` added to ours, and waits for it. Unless it exits with
/// status 0, the error says how it ended and quotes the start of its output. After the time-out it is killed,
/// together with what it started; so it is when the daemon stops. A slow one does not hold up other jobs.
/// `input` is its standard input.
Result<> run_subprocess(std::vector<std::string> arguments, std::vector<std::string> environment,
                        Duration timeout, std::string_view input = {});

} // namespace hsync
