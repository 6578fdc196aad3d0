#include "proto-tests/simulation/world/parent.h"

#include "proto-tests/simulation/world/world.h"

#include <algorithm>

namespace hsync::simulation {
namespace {

/// Empty if the servers differ.
std::vector<Bytes> agreed(const std::vector<const Zone*>& zones, NameView owner, RRType type) {
    std::vector<Bytes> first = zones.front()->nodes.find(owner).rdatas(type);
    const auto agrees = [&](const Zone* zone) { return zone->nodes.find(owner).rdatas(type) == first; };
    return std::ranges::all_of(zones, agrees) ? first : std::vector<Bytes>();
}

void read_csync(const std::vector<const Zone*>& zones, const Name& child, ParentOrder& change) {
    const std::vector<Bytes> hosts = agreed(zones, child, RRType::NS);
    if (agreed(zones, child, RRType::CSYNC).size() != 1 || hosts.empty()) return;
    std::set<Name> nameservers;
    for (const Bytes& rdata : hosts) {
        const Name host = NameView::trusted(rdata);
        nameservers.insert(host);
        if (!host.is_within(child)) continue;
        const std::vector<Bytes> addresses = agreed(zones, host, RRType::A);
        if (addresses.empty()) return;
        for (const Bytes& address : addresses)
            change.glue[host].insert(agent::address_in(address));
    }
    change.nameservers = std::move(nameservers);
}

} // namespace

Parent::Parent(World& world) : world_(world) {
    uint8_t number = 0;
    for (Server& server : servers_) {
        server.name = name_of(fmt::format("ns{}.test.", ++number));
        server.address = Address(Bytes{192, 0, 2, number}, 53);
        server.near_node = world.oracle.add_parent_server(server.name.text());
        server.far_node = world.oracle.add_parent_server(server.name.text() + " (far node)");
    }
    accepted_.ns_ttl = world.setting.draw_ttl(world.dice);
    if (world.setting.sticky_referrals) accepted_.ns_ttl = world.setting.longest_ttl;
    accepted_.ds_ttl = world.setting.draw_ttl(world.dice);
}

void Parent::apply(const ParentOrder& change) {
    agent::Delegation& delegation = accepted_.delegation;
    if (change.ds) delegation.ds = *change.ds;
    if (!change.nameservers) return;
    delegation.nameservers = *change.nameservers;
    delegation.glue = change.glue;
}

void Parent::open(const ParentOrder& change) {
    apply(change);
    for (Server& server : servers_)
        serve(server, accepted_, 0s);
}

void Parent::accept(const ParentOrder& change, std::string_view asker) {
    const agent::Delegation before = accepted();
    apply(change);
    if (accepted() == before) return;
    const auto changed = [&](std::string_view type) {
        world_.say("parent", "accepts a change of {} {}", type, asker);
        world_.count(fmt::format("parent: {} changed {}", type, asker));
    };
    if (accepted().ds != before.ds) changed("DS");
    if (accepted().nameservers != before.nameservers || accepted().glue != before.glue) changed("NS");
    publish_later();
}

bool Parent::exchange(const agent::DelegationChange& change, std::string_view asker) {
    if (change.from.ds != accepted().ds ||
        (change.changes_ns() && change.from.nameservers != accepted().nameservers))
        return false;
    accept({change.changes_ns() ? std::optional(change.to.nameservers) : std::nullopt, change.to.glue,
            change.to.ds},
           asker);
    return true;
}

void Parent::change_ttls() {
    accepted_.ns_ttl = world_.next_ttl(accepted_.ns_ttl);
    accepted_.ds_ttl = world_.next_ttl(accepted_.ds_ttl);
    publish_later();
}

void Parent::publish_later() {
    const Duration longest = world_.setting.parent_delay;
    busy_until_ = std::max(busy_until_, world_.now() + world_.dice.between(longest / 4, longest));
    world_.timeline.at(busy_until_, [this, delegation = accepted_] {
        serve(servers_[0], delegation, world_.dice.between(0s, world_.setting.margin));
        world_.on_progress();
        stall_until(world_.now() + world_.dice.any_scale(world_.setting.pace * 2));
        world_.timeline.at(servers_[1].busy_until,
                           [this] { serve(servers_[1], servers_[0].served, world_.setting.margin); });
    });
}

void Parent::serve(Server& server, const agent::ServedDelegation& delegation, Duration far_lag) {
    const Result<KeySet> keys = world_.reader.read_ds(delegation.delegation.ds);
    if (!keys) return world_.require(keys.error());
    Referral referral{.ns_ttl = delegation.ns_ttl, .ds = *keys, .ds_ttl = delegation.ds_ttl};
    for (const Name& host : delegation.delegation.nameservers)
        referral.nameservers.set(world_.reader.host_number(host));
    if (world_.traces())
        world_.say(server.name.text(), "serves NS {} for {}, DS {} for {}",
                   world_.reader.describe(referral.nameservers), format_duration(referral.ns_ttl),
                   world_.reader.describe(referral.ds), format_duration(referral.ds_ttl));

    server.served = delegation;
    world_.require(world_.oracle.refer(server.near_node, referral, world_.now()));
    server.far_node_busy_until = std::max(server.far_node_busy_until, world_.now() + far_lag);
    world_.timeline.at(server.far_node_busy_until, [this, node = server.far_node, referral] {
        world_.require(world_.oracle.refer(node, referral, world_.now()));
    });
}

std::optional<std::vector<const Zone*>> Parent::ask_delegated_servers() {
    std::vector<const Zone*> zones;
    bool complete = true;
    for (const Name& host : accepted().nameservers) {
        if (const Zone* zone = world_.nameserver(host).served()) {
            zones.push_back(zone);
            silent_since_.erase(host);
        } else if (world_.now() < silent_since_.emplace(host, world_.now()).first->second + 75min) {
            complete = false;
        }
    }
    return complete && !zones.empty() ? std::optional(zones) : std::nullopt;
}

void Parent::scan() {
    const auto zones = ask_delegated_servers();
    if (!zones) return;
    ParentOrder change;
    if (const std::vector<Bytes> cds = agreed(*zones, world_.zone, RRType::CDS); !cds.empty()) {
        const bool deletes = cds.front()[2] == 0;
        change.ds = deletes ? std::set<Bytes>() : std::set(cds.begin(), cds.end());
    }
    // RFC 7477: CSYNC counts only where it validates.
    if (!accepted().ds.empty()) read_csync(*zones, world_.zone, change);
    accept(change, "after a scan");
}

bool Parent::is_settled() const {
    return std::ranges::all_of(servers_, [&](const Server& server) {
        return server.served.delegation == accepted() &&
               std::max({busy_until_, server.busy_until, server.far_node_busy_until}) < world_.now();
    });
}

agent::ParentSurvey Parent::survey() const {
    agent::ParentSurvey survey{world_.zone.parent()};
    for (const Server& server : servers_)
        survey.servers.push_back({server.name, server.address, server.served});
    if (hidden) survey.servers.back().answer = Error{"timed out"};
    return survey;
}

} // namespace hsync::simulation
