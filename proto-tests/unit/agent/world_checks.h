#pragma once

#include "proto-tests/unit/agent/world.h"
#include "proto-tests/unit/support/dns.h"

#include <algorithm>

/// Short ways to ask a World how things stand.
namespace hsync::agent::sim {

inline const Name& customer() {
    static const Name zone = test::name("customer.test.");
    return zone;
}

constexpr std::string_view both_sign = "servers=fox,hare signers=fox,hare nsmgmt=agent";

inline PeerReport first_peer(const Site& site) {
    const auto peers = site.core->peer_reports();
    return peers.empty() ? PeerReport{} : peers.front();
}

inline ZoneReport report_of(const Site& site) {
    return site.core->zone_report(customer()).value();
}

/// What a site's combiner holds from a provider.
inline Contribution held_by(Site& site, std::string_view label, const Name& zone = customer()) {
    const auto& all = site.combiner[zone].contributions;
    return all.contains(identity_of(label)) ? all.at(identity_of(label)).contribution : Contribution{};
}

inline size_t count_held(Site& site, std::string_view label, RRType type) {
    return records_of_type(held_by(site, label).records, type).size();
}

inline bool all_propagated(Site& site, const Name& zone = customer()) {
    const auto& keys = site.signer[zone].keys;
    return !keys.empty() && std::ranges::all_of(keys, [](const auto& key) {
        return key.signal == ledger::Signal::propagated;
    });
}

inline bool mentions(const std::vector<std::string>& lines, std::string_view text) {
    return std::ranges::any_of(lines,
                               [&](const std::string& line) { return line.find(text) != std::string::npos; });
}

/// The first step whose name starts so.
inline std::optional<Step> step_of(const Site& site, std::string_view name) {
    for (const Step& step : report_of(site).steps)
        if (step.name.starts_with(name)) return step;
    return std::nullopt;
}

inline std::string waits_for(const Site& site, std::string_view name) {
    return step_of(site, name).value_or(Step{.wait = {"no such step"}}).wait.what;
}

/// fox and hare, a minute after both started.
struct Pair {
    explicit Pair(std::string_view parameters = both_sign) {
        world.set_intent(customer(), parameters);
        world.start_all();
        world.run_for(1min);
    }

    /// A fresh message from hare to fox.
    Envelope from_hare(Body body, std::string id = "x") {
        world.run_for(1ms);
        return {hare.policy.identity, fox.policy.identity, world.now(), std::move(id), std::move(body)};
    }

    World world{{"fox", "hare"}};
    Site& fox = world["fox"];
    Site& hare = world["hare"];
};

} // namespace hsync::agent::sim
