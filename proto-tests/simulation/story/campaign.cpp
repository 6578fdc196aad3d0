#include "proto-tests/simulation/story/campaign.h"

#include "common/base/parallel.h"

#include <atomic>
#include <mutex>

namespace hsync::simulation {

std::vector<std::string> Findings::gaps() const {
    std::vector<std::string> gaps = required_processes();
    std::erase_if(gaps, [&](const std::string& entry) { return tally.contains(entry); });
    return gaps;
}

std::string Findings::tally_text() const {
    std::string text;
    for (const auto& [what, count] : tally)
        text += fmt::format("{:>12}  {}\n", count, what);
    return text;
}

Findings run_campaign(const Campaign& campaign) {
    Findings findings;
    std::mutex mutex;
    std::atomic<bool> enough = false;
    parallel_for(campaign.seeds, [&](size_t index) {
        if (enough) return;
        const uint64_t seed = campaign.first_seed + index;
        const Outcome outcome = run_seed(seed, campaign.sabotage);
        const std::scoped_lock lock(mutex);
        ++findings.seeds_run;
        for (const auto& [what, count] : outcome.tally)
            findings.tally[what] += count;
        if (outcome.failure) findings.failures.emplace(seed, *outcome.failure);
        enough = findings.failures.size() >= campaign.most_failures;
    });
    return findings;
}

Result<Witness> find_witness(Sabotage sabotage, uint64_t most_seeds) {
    for (uint64_t seed = 1; seed <= most_seeds; ++seed) {
        const auto failure = run_seed(seed, sabotage).failure;
        if (failure && failure->message.find(": stuck: ") == std::string::npos && !run_seed(seed).failure)
            return Witness{seed, *failure};
    }
    return fail("none of {} seeds notices", most_seeds);
}

} // namespace hsync::simulation
