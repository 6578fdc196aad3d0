#pragma once

#include "proto-tests/simulation/world/scene.h"

namespace hsync::simulation {

struct Outcome {
    std::optional<Error> failure;
    Tally tally;
    std::string trace;
};

/// Runs one seed. The same arguments give the same outcome, and `detail` changes nothing but the trace.
Outcome run_seed(uint64_t seed, Sabotage sabotage = {}, Detail detail = Detail::none);

/// The tally's entries for the processes that many seeds together must have seen to their end.
std::vector<std::string> required_processes();

} // namespace hsync::simulation
