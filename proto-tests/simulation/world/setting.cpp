#include "proto-tests/simulation/world/setting.h"

#include "common/base/text.h"

#include <algorithm>

namespace hsync::simulation {

namespace {

using ledger::KeyPart;
using ledger::Spread;

/// The sixth, for a DS to reach all caches, only keeps rollovers from piling up.
constexpr auto signer_waits = std::to_array<SignerWait>({
    {"alone-dnskey-in", KeyPart::dnskey, Spread::introducing},
    {"alone-dnskey-out", KeyPart::dnskey, Spread::withdrawing},
    {"alone-signatures-in", KeyPart::signatures, Spread::introducing},
    {"alone-signatures-out", KeyPart::signatures, Spread::withdrawing},
    {"alone-ds-out", KeyPart::ds, Spread::withdrawing},
});

} // namespace

std::vector<std::string_view> Sabotage::names() {
    std::vector<std::string_view> names(agent::gate_names.begin(), agent::gate_names.end());
    for (const SignerWait& wait : signer_waits)
        names.push_back(wait.name);
    return names;
}

Result<Sabotage> Sabotage::named(std::string_view name) {
    const std::vector<std::string_view> all = names();
    const auto number = static_cast<size_t>(std::ranges::find(all, name) - all.begin());
    if (number < agent::gate_names.size()) return Sabotage{.gate = static_cast<agent::Gate>(number)};
    if (number < all.size()) return Sabotage{.wait = signer_waits.at(number - agent::gate_names.size())};
    return fail("'{}' is none of {}", printable(name), join({all.begin(), all.end()}, ", "));
}

std::string_view to_text(ParentKind kind) {
    constexpr std::array names{"takes UPDATE", "scans CDS and CSYNC", "listens only to the owner"};
    return names.at(static_cast<size_t>(kind));
}

Setting::Setting(Dice& dice, uint64_t seed)
    : providers(dice.one_of<size_t>({2, 2, 2, 3, 3, 3, 3, 4, 4, 5})),
      longest_ttl(dice.one_of<Seconds>({1h, 1h, 1h, 1h, 2h, 2h, 6h, 6h, 24h, 48h})),
      few_long_ttls(dice.percent(40)), pace(longest_ttl / 6),
      margin(dice.one_of<Duration>({30s, 5min, longest_ttl / 2})),
      parent(dice.one_of({ParentKind::receiver, ParentKind::scanner, ParentKind::registrar})),
      parent_delay(dice.one_of<Duration>({1s, 5min, longest_ttl / 2, longest_ttl * 2})),
      sticky_referrals(seed % 16 == 0) {
    if (!sticky_referrals) return;
    // Or the margins would cover for the TTL.
    few_long_ttls = true;
    margin = parent_delay = 30s;
}

Seconds Setting::draw_ttl(Dice& dice) const {
    if (dice.percent(few_long_ttls ? 20 : 35)) return longest_ttl;
    if (few_long_ttls) return dice.one_of<Seconds>({1min, 5min});
    return std::min(longest_ttl, dice.one_of<Seconds>({1min, 5min, 5min, 15min, 1h, 4h, 24h}));
}

std::string Setting::text() const {
    return fmt::format("{} providers, TTLs up to {}, surveys every {}, margin {}; the parent {}, within {}",
                       providers, format_duration(longest_ttl), format_duration(pace),
                       format_duration(margin), to_text(parent), format_duration(parent_delay));
}

} // namespace hsync::simulation
