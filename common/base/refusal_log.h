#pragma once

#include "common/base/time.h"

#include <fmt/core.h>

/// Anyone who can send a packet can cause a refusal, so those must not be able to fill the disk.
namespace hsync::log {

/// Admits a fixed number of lines in each period.
class Allowance {
public:
    static constexpr size_t lines = 100;
    static constexpr Duration period = 1min;

    /// Nothing if the line must be dropped; else how many were dropped before it.
    std::optional<size_t> admit(Time now);

private:
    Time period_end_;
    size_t admitted_ = 0;
    size_t dropped_ = 0;
};

/// A warning within the process's allowance, which no zone's history keeps. For the event loop's thread only.
void write_refusal(fmt::string_view format, fmt::format_args args);

template <class... Args>
void refusal(fmt::format_string<Args...> format, const Args&... args) {
    write_refusal(format, fmt::make_format_args(args...));
}

} // namespace hsync::log
