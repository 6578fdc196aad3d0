#include "common/base/log.h"

#include "common/base/text.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>
#include <atomic>
#include <mutex>

namespace hsync::log {
namespace {

constexpr std::array spdlog_levels{spdlog::level::debug, spdlog::level::info, spdlog::level::info,
                                   spdlog::level::warn, spdlog::level::err};

class Log {
public:
    Log() { configure(Level::info, Format::text); }

    void configure(Level least, Format format) {
        json_ = format == Format::json;
        logger_.set_level(spdlog_levels.at(static_cast<size_t>(least)));
        logger_.set_pattern(json_ ? R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":"%v"})"
                                  : "%Y-%m-%dT%H:%M:%S.%eZ %l: %v",
                            spdlog::pattern_time_type::utc);
    }

    void write(Level level, fmt::string_view format, fmt::format_args args) {
        ++counts.at(static_cast<size_t>(level));
        const auto severity = spdlog_levels.at(static_cast<size_t>(level));
        if (!logger_.should_log(severity)) return;
        std::string line;
        for (const char c : printable(fmt::vformat(format, args))) {
            if (json_ && (c == '"' || c == '\\')) line += '\\';
            line += c;
        }
        logger_.log(severity, spdlog::string_view_t(line));
    }

    void tell(Level level, fmt::string_view format, fmt::format_args args) {
        const std::scoped_lock lock(listener_mutex_);
        if (listener_) listener_(level, fmt::vformat(format, args));
    }

    void set_listener(std::function<void(Level, std::string_view)> listener) {
        const std::scoped_lock lock(listener_mutex_);
        listener_ = std::move(listener);
    }

    std::array<std::atomic<uint64_t>, level_words.size()> counts{};

private:
    std::mutex listener_mutex_;
    std::function<void(Level, std::string_view)> listener_;
    spdlog::logger logger_{"", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
    std::atomic<bool> json_ = false;
};

Log& the_log() {
    static Log log;
    return log;
}

} // namespace

void configure(Level least, Format format) {
    the_log().configure(least, format);
}

void write(Level level, fmt::string_view format, fmt::format_args args) {
    the_log().write(level, format, args);
    if (level != Level::debug) the_log().tell(level, format, args);
}

void write_unrecorded(Level level, fmt::string_view format, fmt::format_args args) {
    the_log().write(level, format, args);
}

void set_listener(std::function<void(Level, std::string_view)> listener) {
    the_log().set_listener(std::move(listener));
}

uint64_t count(Level level) {
    return the_log().counts.at(static_cast<size_t>(level));
}

} // namespace hsync::log
