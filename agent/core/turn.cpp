#include "agent/core/turn.h"

namespace hsync::agent {

std::string Turn::send(const Name& peer, Body body, std::string id) {
    constexpr Duration answer_timeout = 10s;
    // Stamps from a clock that has since been set far back would be refused.
    if (last_stamp_ > now + clock_tolerance) last_stamp_ = now;
    last_stamp_ = std::max<Stamp>(now, last_stamp_ + 1us);
    if (id.empty()) id = fmt::format("{:x}", last_stamp_.time_since_epoch().count());

    const Duration timeout =
        std::holds_alternative<Hello>(body) ? policy.timers.hello_timeout : answer_timeout;
    effects.emplace_back(
        Send{{policy.identity, peer.lowercased(), last_stamp_, id, std::move(body)}, timeout});
    return id;
}

bool Turn::reached(Time when) {
    if (when <= now) return true;
    wake_ = std::min(wake_.value_or(when), when);
    return false;
}

void Pacer::back_off(Time now, Duration first, Duration longest) {
    running_ = false;
    not_before_ = now + std::min(first * (int64_t{1} << std::min(failures_, 20U)), longest);
    ++failures_;
}

bool Repeater::fails_anew(const Result<>& result, const Turn& turn) {
    back_off(turn);
    const std::string earlier = std::exchange(problem_, result ? "" : result.error().message);
    return !result && problem_ != earlier;
}

} // namespace hsync::agent
