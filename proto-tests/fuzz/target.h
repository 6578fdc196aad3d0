#pragma once

#include "common/dns/message.h"

namespace hsync::fuzz {

struct Target {
    std::string_view name;
    /// Valid inputs, from the product's own writers.
    std::vector<Bytes> (*seeds)();
    /// Aborts if the input breaks a property. True if a parser accepted it, as it must each seed.
    bool (*check)(ByteView input);
};

Target intent_target();
Target chunk_target();
Target jose_target();
Target dns_message_target();
Target agent_message_target();
Target sig0_target();
Target transfer_target();
Target ledger_target();
Target http_target();

/// libFuzzer then saves the input.
[[noreturn]] void broken(std::string_view property);

inline void require(bool holds, std::string_view property) {
    if (!holds) broken(property);
}

inline void must(const Result<>& result, std::string_view property = "the seed is valid") {
    if (!result) broken(fmt::format("{} ({})", property, result.error().message));
}

template <class T>
T must(Result<T> result, std::string_view property = "the seed is valid") {
    if (!result) broken(fmt::format("{} ({})", property, result.error().message));
    return *std::move(result);
}

inline Bytes octets_of(std::string_view text) {
    return to_bytes(as_bytes(text));
}

inline Name name(std::string_view text) {
    return must(Name::parse(text));
}

/// Master-file text under z.test.
std::vector<Record> records(std::string_view text);
/// One of each type whose RDATA we look into, with the SOA first.
const std::vector<Record>& sample_records();

/// In all but a TSIG record.
bool same_message(const Message& a, const Message& b);

} // namespace hsync::fuzz
