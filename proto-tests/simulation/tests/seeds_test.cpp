#include "common/base/parallel.h"
#include "proto-tests/simulation/story/campaign.h"

#include <catch2/catch.hpp>

// An unoptimised build, as with sanitizers, is too slow for more than a sample.
namespace hsync::simulation {

TEST_CASE("simulation: a seed replays exactly, traced or not") {
    const Outcome traced = run_seed(7, {}, Detail::messages);
    CHECK(traced.trace.find("SYNC to") != std::string::npos);
    CHECK(run_seed(7, {}, Detail::messages).trace == traced.trace);
    CHECK(run_seed(7).tally == traced.tally);
    CHECK(run_seed(8).tally != traced.tally);
}

TEST_CASE("simulation: the zone never goes bogus, and all providers reach the intent") {
    const Findings findings = run_campaign({.seeds = HSYNC_ALL_SEEDS ? 2000 : 10});
    fmt::print("{}{} seeds\n", findings.tally_text(), findings.seeds_run);
    for (const auto& [seed, failure] : findings.failures)
        FAIL_CHECK("'simulate --replay " << seed << "' fails " << failure.message);
    if (HSYNC_ALL_SEEDS) CHECK_THAT(findings.gaps(), Catch::Equals(std::vector<std::string>()));
}

TEST_CASE("simulation: signers that start with different algorithms get no DS until they match") {
    CHECK(run_campaign({.first_seed = 9392, .seeds = 1}).failures.empty());
}

TEST_CASE("simulation: a campaign that misses a process says so") {
    CHECK(run_campaign({.seeds = 1}).gaps().size() > 10);
}

#if HSYNC_ALL_SEEDS
TEST_CASE("simulation: without any one gate or wait, a seed fails") {
    const std::vector<std::string_view> names = Sabotage::names();
    std::vector<Result<Witness>> witnesses(names.size(), Error());
    parallel_for(names.size(),
                 [&](size_t at) { witnesses[at] = find_witness(*Sabotage::named(names[at]), 20'000); });
    for (size_t at = 0; at < names.size(); ++at) {
        INFO("without " << names[at] << ": " << (witnesses[at] ? "" : witnesses[at].error().message));
        CHECK(static_cast<bool>(witnesses[at]));
    }
}
#endif

} // namespace hsync::simulation
