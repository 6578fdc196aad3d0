#include "agent/process/plan.h"

namespace hsync::agent {
namespace {

void add_host_records(std::vector<Record>& records, const Name& zone, const Name& host,
                      const std::set<Address>& addresses, uint32_t ttl) {
    records.push_back({zone, RRType::NS, ttl, to_bytes(host.wire())});
    for (const Address& address : addresses)
        records.push_back(
            {host, address.is_v6() ? RRType::AAAA : RRType::A, ttl, to_bytes(address.octets())});
}

/// Resolvers are sent there already, so that we name it too changes nothing for them.
bool is_in_use(const View& view, const Name& host, const std::set<Address>& addresses) {
    return view.caches.named.any_served(
        [&](const Host& each) { return each.name == host && each.addresses == addresses; });
}

/// A name inside the zone stays with the provider that has it. If two take it at once, the first identity in
/// canonical order wins, as it does in every combiner.
Hold claim(const View& view, const Name& host, bool is_announced) {
    for (const auto& [origin, entry] : view.combiner.contributions) {
        if (origin == view.us || !view.intent.is_server(origin) || (is_announced && view.us < origin))
            continue;
        const HostAddresses theirs = view.hosts_of(origin);
        if (const auto found = theirs.find(host); found != theirs.end() && !found->second.empty())
            return Wait{fmt::format("another name in our configuration, since {} has this one", origin),
                        {origin}};
    }
    return std::nullopt;
}

void announce_configured(const View& view, const HostAddresses& configured, HostAddresses& announced,
                         Plan& plan) {
    for (const auto& [host, addresses] : configured) {
        const auto found = announced.find(host);
        Hold hold = addresses.empty() ? Hold() : claim(view, host, found != announced.end());
        if (!hold && found != announced.end() && found->second == addresses) continue;
        if (hold) {
            announced.erase(host);
        } else if (!is_in_use(view, host, addresses)) {
            plan.candidates[host] = addresses;
            hold = view.fits(host, addresses);
        }
        if (plan.attempt("add server", fmt::format("announce {}", host), "we contribute its NS record", hold,
                         "our combiner"))
            announced[host] = addresses;
    }
}

/// A nameserver that the configuration has lost goes once another of ours has taken its place.
void retire_unconfigured(const View& view, const HostAddresses& configured, HostAddresses& announced) {
    if (view.caches.parent_answered)
        std::erase_if(announced, [&](const auto& host) {
            return !configured.contains(host.first) && !view.caches.is_live(host.first);
        });
    const auto is_listed_everywhere = [&](const auto& host) {
        return announced.contains(host.first) &&
               (view.intent.nsmgmt == Manager::owner ||
                (view.caches.is_named(host.first) &&
                 std::ranges::all_of(view.caches.samples, [&](const Sample& sample) {
                     return sample.intent != view.our_intent || sample.nameservers.contains(host.first) ||
                            !view.caches.is_live(sample.host);
                 })));
    };
    if (std::ranges::any_of(configured, is_listed_everywhere))
        std::erase_if(announced, [&](const auto& host) { return !configured.contains(host.first); });
}

void plan_announcement(const View& view, const Plan& last, Plan& plan) {
    const HostAddresses configured = configured_hosts(view);
    const auto* entry = view.zone.contribution_of(view.us);
    const bool serves = view.intent.is_server(view.us);
    if (configured.empty()) {
        if (serves && view.intent.nsmgmt == Manager::agent && view.hosts_of(view.us).empty())
            plan.attempt("add server", "announce our nameservers", "we contribute their NS records",
                         Wait{"'nameservers' in the configuration"}, "");
        return;
    }
    plan.nameservers.emplace();
    // A leaver's stay in its contribution: each combiner drops them when it has others.
    if (!serves && !view.zone.roles_of(view.us).server) return;

    std::vector<Record> earlier = last.nameservers.value_or(std::vector<Record>());
    if (!last.nameservers && entry != nullptr) earlier = entry->contribution.records;
    HostAddresses announced = hosts_in(earlier);
    if (serves) {
        announce_configured(view, configured, announced, plan);
        retire_unconfigured(view, configured, announced);
        for (const auto& [host, addresses] : announced)
            if (!configured.contains(host))
                plan.attempt("remove server", fmt::format("withdraw {}", host),
                             "its NS record leaves our contribution",
                             Wait{"another of our nameservers to be in every NS RRset"}, "");
    }
    const auto kept = std::ranges::find(earlier, RRType::NS, &Record::type);
    const bool keeps_ttl = view.combiner.owner_nameservers.empty() && kept != earlier.end();
    const uint32_t ttl = keeps_ttl ? kept->ttl : view.combiner.owner_ns_ttl;
    for (const auto& [host, addresses] : announced)
        add_host_records(*plan.nameservers, view.zone.name, host, addresses, ttl);
}

/// Each provider checks for itself, since an announcement may be older than the keys that are in use.
void plan_admission(const View& view, Plan& plan) {
    const std::set<Name> earlier = std::exchange(plan.guidance.admitted, {});
    const auto ours = view.zone.apex.find(RRType::NS);
    for (const auto& [origin, entry] : view.combiner.contributions) {
        const bool serves = view.intent.is_server(origin);
        if (!serves && !view.zone.roles_of(origin).server) continue;
        for (const auto& [host, addresses] : view.hosts_of(origin)) {
            if (serves && !view.caches.is_live(host)) plan.candidates.try_emplace(host, addresses);
            if (view.intent.nsmgmt == Manager::owner) continue;
            const bool was_admitted = earlier.contains(host);
            const bool is_out = view.caches.is_live(host) || (ours && ours->contains(host.wire()));
            bool admit = was_admitted && (is_out || !view.is_fresh());
            if (!admit && serves)
                admit = view.caches.is_named(host) ? view.is_fresh() || was_admitted
                                                   : !view.fits(host, addresses);
            if (admit) plan.guidance.admitted.insert(host);
            if (!serves || (was_admitted && view.caches.is_named(host))) continue;
            Hold hold = admit ? Hold() : view.fits(host, addresses);
            plan.attempt("add server", fmt::format("put {} into the NS RRset", host),
                         "the parent gets the NS RRset", hold, "the NS records of all servers to be served");
        }
    }
}

/// A combiner that is new to the zone must not wait for the last contribution if the others have stopped
/// doing so.
bool is_taken_over(const View& view) {
    const auto& owners = view.combiner.owner_nameservers;
    const auto is_contributed = [&](const Name& host) { return view.is_contributed(host); };
    // The servers may be waiting for our signed copy, which must not bring a former nameserver back.
    const auto is_former = [&](const auto& host) { return !view.caches.is_named(host.first); };
    const auto counts = [&](const Sample& sample) {
        if (sample.intent == view.our_intent) return true;
        const auto theirs = std::ranges::any_of(owners, is_former) ? intent_of(view, sample) : std::nullopt;
        return theirs && theirs->nsmgmt == Manager::agent;
    };
    return !owners.empty() && std::ranges::any_of(view.caches.live_samples(), [&](const Sample* sample) {
        return counts(*sample) &&
               !std::ranges::equal(sample->nameservers, owners, {}, {}, &HostAddresses::value_type::first) &&
               std::ranges::all_of(sample->nameservers, is_contributed);
    });
}

} // namespace

HostAddresses configured_hosts(const View& view) {
    HostAddresses hosts;
    for (const Name& host : view.policy.nameservers_for(view.zone.name))
        hosts[host.lowercased()];
    if (!view.intent.suffix) return hosts;
    const auto top = view.zone.name.child(*view.intent.suffix);
    for (const auto& [label, addresses] : view.policy.in_zone_nameservers) {
        const auto host = top ? top->child(label) : top;
        if (!host) continue;
        // If the owner lists the name itself, the addresses are the owner's too.
        const bool is_owners = view.combiner.owner_nameservers.contains(*host);
        hosts[host->lowercased()] = is_owners ? std::set<Address>() : addresses;
    }
    return hosts;
}

HostAddresses known_addresses(const ZoneFacts& zone) {
    if (!zone.combiner) return {};
    HostAddresses known = zone.combiner->owner_nameservers;
    std::erase_if(known, [](const auto& host) { return host.second.empty(); });
    for (const bool of_leavers : {false, true})
        for (const auto& [origin, entry] : zone.combiner->contributions)
            if (of_leavers ? zone.roles_of(origin).server : zone.serves(origin))
                for (auto& [host, addresses] : hosts_in(entry.contribution.records))
                    if (!addresses.empty()) known.try_emplace(host, std::move(addresses));
    return known;
}

NameserverComparison compare_nameservers(const View& view) {
    NameserverComparison comparison;
    for (const auto& [host, addresses] : view.combiner.owner_nameservers)
        comparison.owner.insert(host);
    for (const Provider& provider : view.intent.providers) {
        if (!view.intent.is_server(provider.identity)) continue;
        for (const auto& [host, addresses] : view.hosts_of(provider.identity)) {
            comparison.providers.insert(host);
            if (!view.fits(host, addresses)) comparison.ready.insert(host);
        }
    }
    return comparison;
}

void plan_nameservers(const View& view, const Plan& last, Plan& plan) {
    plan_announcement(view, last, plan);
    plan_admission(view, plan);
    plan.keeps_watch = std::ranges::any_of(view.caches.samples, [&](const Sample& sample) {
        return plan.candidates.contains(sample.host) && !view.caches.has_live_like(sample);
    });
    if (view.intent.nsmgmt == Manager::owner || plan.guidance.ns_taken_over || !view.is_fresh() ||
        !is_taken_over(view))
        return;
    plan.guidance.ns_taken_over = true;
}

} // namespace hsync::agent
