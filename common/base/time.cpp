#include "common/base/time.h"

#include "common/base/text.h"

#include <algorithm>
#include <array>
#include <ctime>

namespace hsync {
namespace {

struct TimeUnit {
    std::string_view suffix;
    Duration length;
};
constexpr std::array<TimeUnit, 7> time_units{
    {{"y", 365 * 24h}, {"w", 7 * 24h}, {"d", 24h}, {"h", 1h}, {"m", 1min}, {"s", 1s}, {"ms", 1ms}}};
constexpr Duration longest_duration = 100 * 365 * 24h;

/// Takes one number and its unit from the front of `text`.
std::optional<Duration> take_duration_part(std::string_view& text) {
    constexpr std::string_view digits = "0123456789";
    const std::string_view number = text.substr(0, text.find_first_not_of(digits));
    text.remove_prefix(number.size());
    const std::string_view suffix = text.substr(0, text.find_first_of(digits));
    text.remove_prefix(suffix.size());

    const auto* unit = std::ranges::find(time_units, suffix.empty() ? "s" : trim(suffix), &TimeUnit::suffix);
    if (unit == time_units.end()) return std::nullopt;
    const auto count = parse_number(number, static_cast<uint64_t>(longest_duration / unit->length));
    if (!count) return std::nullopt;
    return static_cast<int64_t>(*count) * unit->length;
}

} // namespace

std::string format_time(Time time) {
    const std::time_t seconds = unix_seconds(time);
    std::tm parts{};
    gmtime_r(&seconds, &parts);
    return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", parts.tm_year + 1900, parts.tm_mon + 1,
                       parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec);
}

Result<Duration> parse_duration(std::string_view text) {
    if (trim(text).ends_with('M') && text.find_first_not_of("0123456789 M") == std::string_view::npos)
        return fail("'{}' could mean minutes or months; write m for minutes, or give days", text);
    const std::string lower = lowercase(trim(text));
    std::string_view rest = lower;
    Duration total{};
    do {
        const auto part = take_duration_part(rest);
        if (!part || total + *part > longest_duration)
            return fail("'{}' is not a duration such as 90s, 12h or 14d (100 years at most)", text);
        total += *part;
    } while (!rest.empty());
    return total;
}

std::string format_duration(Duration duration) {
    if (duration < 0ms) return "-" + format_duration(-duration);
    std::string text;
    for (const TimeUnit& unit : time_units) {
        if (unit.length > 24h || duration < unit.length) continue;
        text += fmt::format("{}{}", duration / unit.length, unit.suffix);
        duration %= unit.length;
    }
    return text.empty() ? "0s" : text;
}

} // namespace hsync
