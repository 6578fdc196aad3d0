#include "common/base/refusal_log.h"

#include "common/base/clock.h"
#include "common/base/log.h"

#include <utility>

namespace hsync::log {

std::optional<size_t> Allowance::admit(Time now) {
    const bool clock_went_back = period_end_ > now + period;
    if (now >= period_end_ || clock_went_back) {
        period_end_ = now + period;
        admitted_ = 0;
    }
    if (admitted_ == lines) {
        ++dropped_;
        return std::nullopt;
    }
    ++admitted_;
    return std::exchange(dropped_, 0);
}

void write_refusal(fmt::string_view format, fmt::format_args args) {
    static Allowance allowance;
    const auto dropped = allowance.admit(now());
    if (!dropped) return;
    if (*dropped > 0) warning("{} more requests were refused without a line in the log", *dropped);
    write_unrecorded(Level::warning, format, args);
}

} // namespace hsync::log
