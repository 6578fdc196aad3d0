#pragma once

#include "common/base/result.h"

#include <cstdint>
#include <vector>

namespace hsync {

constexpr uint8_t ascii_lower(uint8_t c) {
    return c >= 'A' && c <= 'Z' ? static_cast<uint8_t>(c + ('a' - 'A')) : c;
}

std::string lowercase(std::string_view text);
std::string uppercase(std::string_view text);
std::string_view trim(std::string_view text);

/// Empty text gives no pieces; otherwise empty pieces are kept.
std::vector<std::string_view> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& pieces, std::string_view separator);

/// A decimal number from 0 to `most`, with nothing around it.
Result<uint64_t> parse_number(std::string_view text, uint64_t most);

/// Control characters and non-ASCII octets become \DDD, so the text is safe on a terminal and in a log.
std::string printable(std::string_view text);

/// Rows as aligned columns, each cell made printable. The first row is the heading.
std::string format_table(const std::vector<std::vector<std::string>>& rows);

} // namespace hsync
