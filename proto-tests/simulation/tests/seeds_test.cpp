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

TEST_CASE("simulation: rare paths that once failed") {
    const auto [seed, what] = GENERATE(table<uint64_t, std::string>({
        {9392, "signers start with different algorithms"},
        {21673, "a signer is cut off from the servers that have just taken its copy"},
        {26958, "the only server leaves before it has announced its nameserver"},
        {29066, "a leaver would relay a copy that lacks its key"},
        {31547, "the owner's NS RRset still names a provider that has left"},
        {32260, "a left-over copy has other algorithms than the new signer"},
        {38722, "a whole process could pass between two idle surveys"},
        {45440, "an agent that is cut off sees the parent's DS change"},
        {49566, "a withdrawn key shares its tag with a leaver's"},
        {52664, "a former nameserver goes unsigned while the DS is cached"},
        {55807, "a DS with a raised TTL comes and goes between two surveys"},
        {55888, "a leaver that the newcomer never saw as a server needs its serial moved"},
        {68890, "an algorithm rollover would drop the DS of a signer without nameservers"},
        {76799, "the feed is behind the relayed copy, and names a provider that has left"},
        {79073, "a new server that signs first has only the owner's outdated NS RRset"},
        {116577, "a new server loses its source while the first DS is on its way"},
        {129667, "a signer retires a key just as its nameservers become live"},
        {132941, "a signer that has signed alone gets no order while an intent names it"},
        {147725, "a leaver is released just as a nameserver with its signatures is announced"},
        {156493, "a new signer never saw the DNSKEY TTL of the one before"},
        {177499, "the owner lowered a TTL before the new signer had the zone"},
        {212069, "signing starts and ends while a server's agent is away"},
    }));
    INFO("seed " << seed << ": " << what);
    CHECK_FALSE(run_seed(seed).failure.has_value());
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
