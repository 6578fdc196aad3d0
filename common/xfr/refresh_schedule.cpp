#include "common/xfr/refresh_schedule.h"

#include <algorithm>

namespace hsync {
namespace {

constexpr Duration shortest_interval = 1s;

} // namespace

Duration RefreshSchedule::succeeded(const Soa& soa, Time now) {
    soa_ = soa;
    refreshed_at_ = now;
    failures_ = 0;
    // An SOA whose refresh is not below its expire must not let a healthy zone expire.
    return std::max<Duration>(shortest_interval, std::min(Seconds(soa.refresh), lifetime() / 2));
}

Duration RefreshSchedule::failed() {
    // The first retries come sooner than the SOA asks, since a primary is often just restarting.
    const Duration longest = refreshed_at_ ? Seconds(soa_.retry) : 1min;
    const Duration doubling = shortest_interval * (int64_t{1} << std::min(failures_++, 30U));
    return std::max(shortest_interval, std::min(doubling, longest));
}

Seconds RefreshSchedule::lifetime() const {
    constexpr Seconds shortest_lifetime = 3s;
    return std::max(Seconds(soa_.expire), shortest_lifetime);
}

std::optional<Time> RefreshSchedule::expires_at() const {
    if (!refreshed_at_) return std::nullopt;
    return *refreshed_at_ + lifetime();
}

bool RefreshSchedule::expired(Time now) const {
    const auto deadline = expires_at();
    return deadline && now >= *deadline;
}

} // namespace hsync
