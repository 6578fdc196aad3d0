#pragma once

#include "common/base/result.h"

#include <cstdint>
#include <span>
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

/// Which of the lower-case words this is, in any letter case.
Result<size_t> word_index(std::string_view text, std::span<const std::string_view> words);
/// The same for an enumeration whose words these are.
template <class Enum>
Result<Enum> parse_word(std::string_view text, std::span<const std::string_view> words) {
    const size_t index = TRY(word_index(text, words));
    return static_cast<Enum>(index);
}

/// Control characters and non-ASCII octets become \DDD, so the text is safe on a terminal and in a log.
std::string printable(std::string_view text);

/// Rows as aligned columns, each cell made printable. The first row is the heading.
std::string format_table(const std::vector<std::vector<std::string>>& rows);

} // namespace hsync
