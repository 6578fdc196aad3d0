#include "common/net/rate_limit.h"

#include "common/base/encoding.h"

#include <algorithm>

namespace hsync {
namespace {

ByteView network_octets(const Address& address) {
    return address.octets().first(address.is_v6() ? 7 : 4);
}

} // namespace

std::string source_network(const Address& address) {
    return to_hex(network_octets(address));
}

bool RateLimit::admits(const std::string& sender, unsigned per_period, Time now) {
    constexpr size_t most_senders = 100'000;
    if (std::chrono::abs(now - swept_) >= 1s) {
        // The second case is a clock that was set back.
        std::erase_if(rested_,
                      [&](const auto& entry) { return entry.second <= now || entry.second > now + period_; });
        swept_ = now;
    }
    if (rested_.size() >= most_senders && !rested_.contains(sender)) return false;
    auto& rested = rested_[sender];
    const auto later = (rested > now ? rested : now) + period_ / per_period;
    if (later > now + period_) return false;
    rested = later;
    return true;
}

void RateLimit::refund(const std::string& sender, unsigned per_period) {
    if (const auto found = rested_.find(sender); found != rested_.end())
        found->second -= period_ / per_period;
}

Result<> StrangerLimit::admit(const Address& source, Time now) {
    if (limit_.admits(source_network(source), at_once, now)) return {};
    return fail("too many unauthenticated requests; the limit is {} a second", per_second);
}

void StrangerLimit::refund(const Address& source) {
    limit_.refund(source_network(source), at_once);
}

size_t first_to_give_way(const std::vector<OpenConnection>& connections) {
    std::map<std::string_view, ptrdiff_t> crowds;
    for (const OpenConnection& connection : connections)
        ++crowds[as_text(network_octets(connection.source))];
    std::vector<std::pair<ptrdiff_t, uint64_t>> claims;
    claims.reserve(connections.size());
    for (const OpenConnection& connection : connections)
        claims.emplace_back(-crowds.at(as_text(network_octets(connection.source))), connection.worth);
    return static_cast<size_t>(std::ranges::min_element(claims) - claims.begin());
}

} // namespace hsync
