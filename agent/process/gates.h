#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace hsync::agent {

/// Every condition and wait that a process must pass. docs/processes.md says what each protects.
enum class Gate : uint8_t {
    // What caches are taken to hold.
    all_answer,
    margin,
    parent_margin,
    unseen,
    referral_ttl,
    ns_ttl,
    ds_ttl,
    dnskey_ttl,
    data_ttl,
    // What a step needs of them.
    agreement,
    key_served,
    algorithm_signs,
    signatures_gone,
    ds_gone,
    algorithm_gone,
    key_kept,
    ds_valid,
    signer_fits,
    server_fits,
    source_fits,
    signer_unused,
    insecure,
};

/// In the order of the enum.
inline constexpr auto gate_names = std::to_array<std::string_view>(
    {"all-answer",      "margin",      "parent-margin",  "unseen",    "referral-ttl", "ns-ttl",
     "ds-ttl",          "dnskey-ttl",  "data-ttl",       "agreement", "key-served",   "algorithm-signs",
     "signatures-gone", "ds-gone",     "algorithm-gone", "key-kept",  "ds-valid",     "signer-fits",
     "server-fits",     "source-fits", "signer-unused",  "insecure"});

/// No configuration reaches this. The simulation takes out one gate at a time, to show that each is needed.
struct Gates {
    std::optional<Gate> taken_out;

    bool has(Gate gate) const { return taken_out != gate; }
};

} // namespace hsync::agent
