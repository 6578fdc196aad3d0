// libFuzzer leaves the arguments that start with two dashes to us.
#include "proto-tests/fuzz/target.h"

#include <filesystem>
#include <fstream>

namespace hsync::fuzz {
namespace {

Target chosen_target;

std::string option_value(std::span<char*> arguments, std::string_view prefix) {
    for (const std::string_view argument : arguments)
        if (argument.starts_with(prefix)) return std::string(argument.substr(prefix.size()));
    return "";
}

void write_seeds(const std::filesystem::path& folder) {
    std::filesystem::create_directories(folder);
    size_t number = 0;
    for (const Bytes& seed : chosen_target.seeds()) {
        require(chosen_target.check(seed), fmt::format("seed {} is accepted", ++number));
        std::ofstream(folder / fmt::format("seed-{}", number), std::ios::binary) << as_text(seed);
    }
}

/// Takes --target=NAME, and perhaps --seeds=FOLDER to fill. With no such target it lists them, and exits.
void choose_target(std::span<char*> arguments) {
    const std::array targets{intent_target(),      chunk_target(),         jose_target(),
                             dns_message_target(), agent_message_target(), sig0_target(),
                             transfer_target(),    ledger_target(),        http_target()};
    const std::string wanted = option_value(arguments, "--target=");
    for (const Target& target : targets)
        if (target.name == wanted) chosen_target = target;
    if (chosen_target.check == nullptr) {
        for (const Target& target : targets)
            fmt::print("{}\n", target.name);
        std::fflush(stdout);
        std::_Exit(wanted.empty() ? 0 : 2);
    }
    if (const std::string folder = option_value(arguments, "--seeds="); !folder.empty()) write_seeds(folder);
}

} // namespace
} // namespace hsync::fuzz

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
    hsync::fuzz::choose_target({*argv, static_cast<size_t>(*argc)});
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    hsync::fuzz::chosen_target.check({data, size});
    return 0;
}
