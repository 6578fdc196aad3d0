#pragma once

#include "common/dns/presentation.h"
#include "common/zone/zone.h"

#include <catch2/catch.hpp>

/// Short ways to make DNS values in tests. Each fails the test on bad input.
namespace hsync::test {

template <class T>
T must(Result<T> result) {
    if (!result) FAIL(result.error().message);
    return *std::move(result);
}

inline void must(const Result<>& result) {
    if (!result) FAIL(result.error().message);
}

template <class T>
T must(std::optional<T> value) {
    if (!value) throw std::runtime_error("a value is missing");
    return *std::move(value);
}

/// The message of a Result that has to be an error.
template <class T>
std::string error_of(const Result<T>& result) {
    REQUIRE_FALSE(static_cast<bool>(result));
    return result.error().message;
}

inline Name name(std::string_view text) {
    return must(Name::parse(text));
}

inline Record record(std::string_view text) {
    return must(parse_record(text));
}

/// Master-file text; relative names are under `origin`, and the default TTL is 3600.
inline Zone zone(std::string_view origin, std::string_view text) {
    return must(make_zone(name(origin), must(parse_records(text, name(origin)))));
}

/// One record to a line, so that a failed comparison shows what differs.
inline std::string dump(const Zone& version) {
    std::string text;
    for (const Record& each : version.records())
        text += to_text(each) + "\n";
    return text;
}

} // namespace hsync::test
