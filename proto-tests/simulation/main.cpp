#include "common/base/text.h"
#include "proto-tests/simulation/story/campaign.h"

namespace hsync::simulation {
namespace {

constexpr std::string_view usage = R"(Usage: simulate [OPTIONS]
  --seeds N        how many seeds to run (2000)
  --first SEED     the first of them (1)
  --failures N     stop after so many have failed (10)
  --replay SEED    run that seed alone, and print its trace
  --messages       with --replay: also trace each message between agents
  --without NAME   take out one gate or wait
  --gates          take out each in turn, and find the first seed that fails for it
)";

struct Options {
    Campaign campaign;
    std::optional<uint64_t> replay;
    Detail detail = Detail::story;
    bool gates = false;
    bool help = false;
};

Result<> read_option(Options& options, std::string_view name, std::string_view value) {
    if (name == "--without") {
        options.campaign.sabotage = TRY(Sabotage::named(value));
        return {};
    }
    uint64_t* number = name == "--seeds"      ? &options.campaign.seeds
                       : name == "--first"    ? &options.campaign.first_seed
                       : name == "--failures" ? &options.campaign.most_failures
                       : name == "--replay"   ? &options.replay.emplace()
                                              : nullptr;
    if (number == nullptr) return fail("no such option");
    *number = TRY(parse_number(value, INT64_MAX));
    return {};
}

Result<Options> read_options(const std::vector<std::string_view>& arguments) {
    Options options;
    for (size_t at = 0; at < arguments.size(); ++at) {
        const std::string_view name = arguments[at];
        if (name == "--messages")
            options.detail = Detail::messages;
        else if (name == "--gates")
            options.gates = true;
        else if (name == "--help")
            options.help = true;
        else
            TRY(read_option(options, name, ++at < arguments.size() ? arguments[at] : "")
                    .within(printable(name)));
    }
    return options;
}

bool replay(uint64_t seed, const Options& options) {
    const Outcome outcome = run_seed(seed, options.campaign.sabotage, options.detail);
    fmt::print("{}seed {} {}\n", outcome.trace, seed, outcome.failure ? "failed" : "passed");
    return !outcome.failure;
}

bool try_gates(const Options& options) {
    bool all_noticed = true;
    for (const std::string_view name : Sabotage::names()) {
        const Result<Witness> witness = find_witness(*Sabotage::named(name), options.campaign.seeds);
        if (witness)
            fmt::print("{:<28} seed {} fails {}\n", name, witness->seed,
                       split(witness->failure.message, '\n')[0]);
        else
            fmt::print("{:<28} {}\n", name, witness.error().message);
        all_noticed = all_noticed && witness;
    }
    return all_noticed;
}

bool run_seeds(const Campaign& campaign) {
    const Findings findings = run_campaign(campaign);
    fmt::print("{}", findings.tally_text());
    for (const auto& [seed, failure] : findings.failures)
        fmt::print("seed {} failed {}\n", seed, failure.message);
    for (const std::string& gap : findings.gaps())
        fmt::print("never {}\n", gap);
    fmt::print("{} seeds, {} failed\n", findings.seeds_run, findings.failures.size());
    return findings.failures.empty() && findings.gaps().empty();
}

int run(const std::vector<std::string_view>& arguments) {
    const Result<Options> options = read_options(arguments);
    if (!options) {
        fmt::print(stderr, "{}\n{}", options.error().message, usage);
        return 2;
    }
    if (options->help) {
        fmt::print("{}", usage);
        return 0;
    }
    if (options->replay) return replay(*options->replay, *options) ? 0 : 1;
    return (options->gates ? try_gates(*options) : run_seeds(options->campaign)) ? 0 : 1;
}

} // namespace
} // namespace hsync::simulation

int main(int count, char** arguments) {
    return hsync::simulation::run({arguments + 1, arguments + count});
}
