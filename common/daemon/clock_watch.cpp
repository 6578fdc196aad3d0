#include "common/daemon/clock_watch.h"

#include "common/base/clock.h"
#include "common/base/log.h"

namespace hsync {

void ClockWatch::look() {
    slew_clock();
    const std::string problem = clock_problem();
    if (!problem.empty() && !has_jumped_) log::error("{}", problem);
    if (problem.empty() && has_jumped_) log::info("the system clock agrees with ours again");
    has_jumped_ = !problem.empty();
    timer_.start(1s, [this] { look(); });
}

} // namespace hsync
