#include "agent/receiver/rules/limits.h"

#include "agent/jose/compact.h"
#include "common/base/encoding.h"
#include "common/crypto/rrsig.h"

namespace hsync::agent::receiver {

bool RateLimit::admits(const std::string& sender, unsigned per_minute, Time now) {
    constexpr size_t most_senders = 100'000;
    constexpr std::chrono::microseconds minute = 1min;
    if (std::chrono::abs(now - swept_) >= 1s) {
        // The second case is a clock that was set back.
        std::erase_if(rested_,
                      [&](const auto& entry) { return entry.second <= now || entry.second > now + minute; });
        swept_ = now;
    }
    if (rested_.size() >= most_senders && !rested_.contains(sender)) return false;
    auto& rested = rested_[sender];
    const auto later = (rested > now ? rested : now) + minute / per_minute;
    if (later > now + minute) return false;
    rested = later;
    return true;
}

std::string source_network(const Address& address) {
    return to_hex(address.octets().first(address.is_v6() ? 7 : 4));
}

Receipt receipt_for(const Sig0& sig0, Time now) {
    return {sha256(sig0.covered), from_signature_time(sig0.expiration, now) + 1s};
}

bool ReplayGuard::admits(const Receipt& receipt, Time now) {
    while (!seen_.empty() && seen_.begin()->first < now)
        seen_.erase(seen_.begin());
    return seen_.emplace(receipt.expires, receipt.digest).second;
}

} // namespace hsync::agent::receiver
