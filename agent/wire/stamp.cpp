#include "agent/wire/stamp.h"

#include "common/base/text.h"

#include <algorithm>

namespace hsync::agent {
namespace {

namespace chrono = std::chrono;

/// A `0` in the pattern stands for any digit.
bool has_shape(std::string_view text, std::string_view pattern) {
    return std::ranges::equal(text, pattern, [](char c, char wanted) {
        return wanted == '0' ? c >= '0' && c <= '9' : c == wanted;
    });
}

int digits_at(std::string_view text, size_t start, size_t count) {
    int value = 0;
    for (const char digit : text.substr(start, count))
        value = value * 10 + (digit - '0');
    return value;
}

std::optional<Stamp> read_date_and_time(std::string_view text) {
    if (!has_shape(text, "0000-00-00T00:00:00")) return std::nullopt;
    const auto date = chrono::year(digits_at(text, 0, 4)) / digits_at(text, 5, 2) / digits_at(text, 8, 2);
    const chrono::hours hours(digits_at(text, 11, 2));
    const chrono::minutes minutes(digits_at(text, 14, 2));
    const Seconds seconds(digits_at(text, 17, 2));
    if (!date.ok() || hours > 23h || minutes > 59min || seconds > 60s) return std::nullopt;
    return chrono::sys_days(date) + hours + minutes + seconds;
}

std::optional<chrono::microseconds> read_fraction(std::string_view text) {
    if (text.empty()) return 0us;
    if (text.size() < 2 || !has_shape(text, "." + std::string(text.size() - 1, '0'))) return std::nullopt;
    return chrono::microseconds(digits_at(std::string(text) + "00000", 1, 6));
}

std::optional<chrono::minutes> read_offset(std::string_view text) {
    if (text == "Z") return 0min;
    if (!has_shape(text, "+00:00") && !has_shape(text, "-00:00")) return std::nullopt;
    const chrono::minutes offset(digits_at(text, 1, 2) * 60 + digits_at(text, 4, 2));
    return text[0] == '-' ? -offset : offset;
}

} // namespace

std::string format_stamp(Stamp stamp) {
    const auto whole = chrono::floor<Seconds>(stamp);
    std::string text = format_time(whole);
    return text.insert(text.size() - 1, fmt::format(".{:06}", (stamp - whole).count()));
}

Result<Stamp> parse_stamp(std::string_view text) {
    constexpr size_t whole_size = 19;
    const std::string upper = uppercase(text);
    const std::string_view view = upper;
    if (const size_t zone = view.find_first_of("Z+-", whole_size); zone != std::string_view::npos) {
        const auto whole = read_date_and_time(view.substr(0, whole_size));
        const auto fraction = read_fraction(view.substr(whole_size, zone - whole_size));
        const auto offset = read_offset(view.substr(zone));
        if (whole && fraction && offset) {
            const Stamp stamp = *whole + *fraction - *offset;
            // The offset may carry it into a year that we could not write.
            if (read_date_and_time(format_stamp(stamp).substr(0, whole_size))) return stamp;
        }
    }
    return fail("not an RFC 3339 time");
}

} // namespace hsync::agent
