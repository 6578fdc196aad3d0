#pragma once

#include <fmt/core.h>

#include <array>
#include <cstdint>
#include <functional>

/// One line for each event, on stderr. Control characters are escaped, so text from outside is safe to pass.
/// A line about a zone starts with "[zone] ".
namespace hsync::log {

/// `routine` is for what each version of a zone brings. The log shows it as `info`.
enum class Level : uint8_t { debug, routine, info, warning, error };
constexpr std::array<std::string_view, 5> level_words{"debug", "routine", "info", "warning", "error"};
constexpr std::string_view to_text(Level level) {
    return level_words.at(static_cast<size_t>(level));
}

enum class Format : uint8_t { text, json };

void configure(Level least, Format format);
void write(Level level, fmt::string_view format, fmt::format_args args);
/// The same, unheard by the listener.
void write_unrecorded(Level level, fmt::string_view format, fmt::format_args args);

/// The one listener hears each line above `debug`, on the thread that writes it. It must not log.
void set_listener(std::function<void(Level, std::string_view line)> listener);
/// How many lines of this level there have been, shown or not.
uint64_t count(Level level);

template <class... Args>
void debug(fmt::format_string<Args...> format, const Args&... args) {
    write(Level::debug, format, fmt::make_format_args(args...));
}
template <class... Args>
void routine(fmt::format_string<Args...> format, const Args&... args) {
    write(Level::routine, format, fmt::make_format_args(args...));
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
