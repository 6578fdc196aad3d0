#include "common/base/clock.h"

#include <algorithm>
#include <atomic>
#include <ctime>

namespace hsync {
namespace {

using Nanoseconds = std::chrono::nanoseconds;

constexpr Duration largest_clock_step = 10s;

Nanoseconds read_clock(clockid_t clock) {
    timespec time{};
    ::clock_gettime(clock, &time);
    return Seconds(time.tv_sec) + Nanoseconds(time.tv_nsec);
}

/// By the system clock. The boot clock follows NTP's slewing and counts a suspend, but ignores steps.
Nanoseconds system_boot_time() {
    const Nanoseconds system = read_clock(CLOCK_REALTIME);
    return system - read_clock(CLOCK_BOOTTIME);
}

std::atomic<Nanoseconds>& own_boot_time() {
    static std::atomic<Nanoseconds> time = system_boot_time();
    return time;
}

Nanoseconds system_clock_lead() {
    const Nanoseconds own = own_boot_time();
    return system_boot_time() - own;
}

} // namespace

Time now() {
    const Nanoseconds boot = own_boot_time();
    return Time(std::chrono::floor<Duration>(boot + read_clock(CLOCK_BOOTTIME)));
}

Duration clock_jump() {
    const Seconds lead = std::chrono::round<Seconds>(system_clock_lead());
    return std::chrono::abs(lead) > largest_clock_step ? lead : 0s;
}

std::string clock_problem() {
    const Duration jump = clock_jump();
    if (jump == 0s) return {};
    return fmt::format("the system clock has jumped {} by {}, and we keep to the earlier time; set the clock "
                       "right, or restart the daemon if it is right now",
                       jump > 0s ? "forward" : "back", format_duration(std::chrono::abs(jump)));
}

void slew_clock() {
    const Nanoseconds lead = system_clock_lead();
    if (std::chrono::abs(lead) < 1ms || std::chrono::abs(lead) > largest_clock_step) return;
    own_boot_time() = own_boot_time().load() + std::clamp<Nanoseconds>(lead, -1ms, 1ms);
}

} // namespace hsync
