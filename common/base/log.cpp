#include "common/base/log.h"

#include "common/base/text.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>
#include <atomic>

namespace hsync::log {
namespace {

constexpr std::array spdlog_levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                                   spdlog::level::err};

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
        const auto severity = spdlog_levels.at(static_cast<size_t>(level));
        if (!logger_.should_log(severity)) return;
        std::string line;
        for (const char c : printable(fmt::vformat(format, args))) {
            if (json_ && (c == '"' || c == '\\')) line += '\\';
            line += c;
        }
        logger_.log(severity, spdlog::string_view_t(line));
    }

private:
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
}

} // namespace hsync::log
