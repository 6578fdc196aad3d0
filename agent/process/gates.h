#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace hsync::agent {

/// Every condition and wait that a process must pass. docs/processes.md says what each protects.
enum class Gate : uint8_t {
    key_served,
    key_cached,
};

/// In the order of the enum.
inline constexpr std::array gate_names{
    std::string_view("key-served"),
    std::string_view("key-cached"),
};

/// No configuration reaches this. The simulation takes out one gate at a time, to show that each is needed.
struct Gates {
    std::optional<Gate> taken_out;

    bool has(Gate gate) const { return taken_out != gate; }
};

} // namespace hsync::agent
