#pragma once

#include "proto-tests/simulation/story/story.h"

namespace hsync::simulation {

struct Campaign {
    uint64_t first_seed = 1;
    uint64_t seeds = 2000;
    Sabotage sabotage;
    /// No further seed is begun after so many have failed.
    size_t most_failures = 10;
};

struct Findings {
    uint64_t seeds_run = 0;
    std::map<uint64_t, Error> failures;
    Tally tally;

    /// The required processes that no seed has completed.
    std::vector<std::string> gaps() const;
    std::string tally_text() const;
};

/// Runs the seeds on all cores.
Findings run_campaign(const Campaign& campaign);

struct Witness {
    uint64_t seed = 0;
    Error failure;
};
/// The first seed that fails with the sabotage, and passes without it. Getting stuck does not count.
Result<Witness> find_witness(Sabotage sabotage, uint64_t most_seeds);

} // namespace hsync::simulation
