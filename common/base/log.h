#pragma once

#include <fmt/core.h>

#include <cstdint>

/// One line for each event, on stderr. Control characters are escaped, so text from outside is safe to pass.
/// A line about a zone starts with "[zone] ".
namespace hsync::log {

enum class Level : uint8_t { debug, info, warning, error };
enum class Format : uint8_t { text, json };

void configure(Level least, Format format);
void write(Level level, fmt::string_view format, fmt::format_args args);

template <class... Args>
void debug(fmt::format_string<Args...> format, const Args&... args) {
    write(Level::debug, format, fmt::make_format_args(args...));
}
template <class... Args>
void info(fmt::format_string<Args...> format, const Args&... args) {
    write(Level::info, format, fmt::make_format_args(args...));
}
template <class... Args>
void warning(fmt::format_string<Args...> format, const Args&... args) {
    write(Level::warning, format, fmt::make_format_args(args...));
}
template <class... Args>
void error(fmt::format_string<Args...> format, const Args&... args) {
    write(Level::error, format, fmt::make_format_args(args...));
}

} // namespace hsync::log
