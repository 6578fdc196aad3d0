#pragma once

#include "common/base/result.h"

#include <chrono>

namespace hsync {

// Values only: deciding code is handed the time. The clock itself is in clock.h.
using Duration = std::chrono::milliseconds;
using Seconds = std::chrono::seconds;
using Time = std::chrono::sys_time<Duration>;
using namespace std::chrono_literals;

constexpr int64_t unix_seconds(Time time) {
    return std::chrono::floor<Seconds>(time.time_since_epoch()).count();
}
constexpr Time from_unix_seconds(int64_t seconds) {
    return Time{Seconds{seconds}};
}

/// RFC 3339 in UTC, to the second.
std::string format_time(Time time);

/// Like "90s", "1h30m" or "250ms". The units are ms, s, m, h, d, w and y; a bare number is seconds.
Result<Duration> parse_duration(std::string_view text);
std::string format_duration(Duration duration);

} // namespace hsync
