#include "agent/chain/routes.h"

#include "agent/parent/change.h"

#include <algorithm>

namespace hsync::agent {
namespace {

const Provider* enrolled(const ZoneFacts& zone, const Name& identity) {
    return zone.intent ? zone.intent->find(identity) : nullptr;
}

/// If our Upstream dies, the news that the owner has replaced it must still reach us.
RelayWish owner_sources(const ZoneFacts& zone, const Name& us) {
    if (!zone.intent || enrolled(zone, us) == nullptr) return std::nullopt;
    const auto upstream = upstream_of(zone, us);
    if (!upstream) return std::vector<Name>();
    std::vector sources{*upstream};
    for (const Provider& provider : zone.intent->providers)
        if (!provider.upstream && provider.identity != *upstream &&
            (provider.roles.server || provider.roles.signer))
            sources.push_back(provider.identity);
    return sources;
}

RelayWish signed_sources(const ZoneFacts& zone, RelayWish wish, const Name& us) {
    const auto upstream = upstream_of(zone, us);
    if (!wish || wish->empty() || !upstream) return wish;
    const Provider* provider = enrolled(zone, *upstream);
    // While we are a signer, an Upstream that only serves may have its copy from us.
    const bool passes_on = provider != nullptr && !provider->roles.signer &&
                           !zone.roles_of(*upstream).signer && !zone.roles_of(us).signer;
    if (std::erase(*wish, *upstream) > 0 || passes_on) wish->insert(wish->begin(), *upstream);
    return wish;
}

/// As to a leaver whose role ended before we joined.
bool is_delegated_to(const ZoneFacts& zone, const Name& peer) {
    const auto* entry = zone.contribution_of(peer);
    if (entry == nullptr || !zone.parent) return false;
    const std::set<Name> delegated = widest_delegation(*zone.parent).nameservers;
    return std::ranges::any_of(hosts_in(entry->contribution.records),
                               [&](const auto& host) { return delegated.contains(host.first); });
}

/// Nothing leaves the present source as it is.
RelayWish wanted_sources(const Leg& leg, const RelayWish& wish, const Policy& policy) {
    const ZoneFacts& zone = leg.zone;
    const Name& us = policy.identity;
    if (!policy.transfers.is_automatic(zone.name)) return std::vector<Name>();
    if (const auto introducer = introducer_of(zone, policy); introducer && leg.copy == Copy::owner)
        return std::vector{*introducer};
    if (!zone.combiner || (zone.combiner->intent_records && !zone.intent)) return std::nullopt;
    if (enrolled(zone, us) == nullptr && !zone.roles_of(us).any()) return std::vector<Name>();
    return leg.copy == Copy::owner ? owner_sources(zone, us) : signed_sources(zone, wish, us);
}

} // namespace

std::optional<Leg> leg_of(const ZoneFacts& zone, Copy copy) {
    if (copy == Copy::owner && zone.combiner) return Leg{zone, copy, zone.combiner->wiring};
    if (copy == Copy::signed_zone && zone.signer) return Leg{zone, copy, zone.signer->wiring};
    return std::nullopt;
}

std::optional<Name> upstream_of(const ZoneFacts& zone, const Name& provider) {
    const Provider* found = enrolled(zone, provider);
    if (!zone.intent || found == nullptr || !found->upstream) return std::nullopt;
    const auto upstream = std::ranges::find(zone.intent->providers, *found->upstream, &Provider::label);
    return upstream != zone.intent->providers.end() ? std::optional(upstream->identity) : std::nullopt;
}

std::optional<Name> introducer_of(const ZoneFacts& zone, const Policy& policy) {
    const auto found = policy.transfers.introducers.find(zone.name);
    if (found == policy.transfers.introducers.end() || !zone.combiner || zone.combiner->intent_records)
        return std::nullopt;
    return found->second;
}

std::vector<Name> sources_for(const Leg& leg, const RelayWish& wish, const Policy& policy) {
    if (RelayWish wanted = wanted_sources(leg, wish, policy)) return *std::move(wanted);
    return leg.wiring.source ? std::vector{leg.wiring.source->peer} : std::vector<Name>();
}

Result<> check_taker(const Leg& leg, const Name& peer, const Name& us) {
    const ZoneFacts& zone = leg.zone;
    if (enrolled(zone, peer) == nullptr && !zone.roles_of(peer).any())
        return fail("{} is no provider of {}", peer, zone.name);
    const auto upstream = upstream_of(zone, peer);
    if (upstream == us) return {};
    if (leg.copy == Copy::signed_zone) {
        if (zone.roles_of(us).signer) return {};
        return fail("we neither sign {} nor are the Upstream of {}", zone.name, peer);
    }
    if (upstream && !upstream_of(zone, us)) return {};
    return fail("the HSYNC record of {} does not name us as its Upstream", peer);
}

bool may_move_serial(const ZoneFacts& zone, const Name& peer) {
    const Roles roles = zone.roles_of(peer);
    const auto takes_from_it = [&](const Provider& other) {
        return upstream_of(zone, other.identity) == peer;
    };
    return roles.server || roles.signer || zone.serves(peer) || is_delegated_to(zone, peer) ||
           (zone.intent && std::ranges::any_of(zone.intent->providers, takes_from_it));
}

Result<> check_addresses(const std::vector<Address>& theirs, const std::vector<Address>& ours) {
    if (theirs.empty() || theirs.size() > ledger::most_channel_addresses)
        return fail("there must be 1 to {} addresses", ledger::most_channel_addresses);
    const bool all_on_one_host = std::ranges::all_of(ours, &Address::is_loopback);
    for (const Address& address : theirs)
        if (address.is_unspecified() || address.port() == 0 || (address.is_loopback() && !all_on_one_host))
            return fail("{} is no address that another provider can call", address.text());
    return {};
}

} // namespace hsync::agent
