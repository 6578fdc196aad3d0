#include "proto-tests/simulation/story/arrival.h"

#include "common/base/text.h"
#include "signer/rollover/publication.h"

namespace hsync::simulation {
namespace {

/// Those of the planned signers.
struct PlannedKeys {
    KeySet all;
    KeySet for_data;
    KeySet for_keys;
    std::array<KeySet, most_providers> by_provider;
};

Result<PlannedKeys> planned_keys(World& world) {
    PlannedKeys keys;
    for (const size_t provider : world.owner.plan().signers()) {
        const SignerHost& signer = world.sites[provider].signer;
        if (signer.mode() != signer::Mode::signing) return fail("{} does not sign", signer.label());
        for (const signer::Key& key : signer.ring().keys) {
            if (!key.wanted || key.algorithm() != world.algorithm)
                return fail("{} still has {}", signer.label(), world.reader.describe_key(key.dnskey));
            const KeySet bit = world.reader.set_of(key.dnskey);
            keys.all |= bit;
            keys.by_provider[provider] |= bit;
            if (key.signs_data()) keys.for_data |= bit;
            if (key.signs_keys()) keys.for_keys |= bit;
        }
    }
    return keys;
}

Result<> check_parent(World& world, const PlannedKeys& keys) {
    const agent::Delegation& delegation = world.parent.accepted();
    if (delegation.nameservers != world.owner.planned_nameservers()) return fail("the parent has other NS");
    agent::HostAddresses glue;
    for (const Name& host : delegation.nameservers)
        if (host.is_within(world.zone)) glue[host] = {world.nameserver(host).address.with_port(0)};
    if (delegation.glue != glue) return fail("the parent has other glue");
    const KeySet covered = TRY(world.reader.read_ds(delegation.ds));
    if (covered != keys.for_keys)
        return fail("the parent has DS {}, and not {}", world.reader.describe(covered),
                    world.reader.describe(keys.for_keys));
    return world.parent.is_settled() ? Result<>() : fail("the parent's servers lag");
}

Result<> check_nameserver(World& world, const Nameserver& server, const PlannedKeys& keys,
                          const KeySet& own) {
    const Zone* zone = server.served();
    if (zone == nullptr) return fail("it lacks the zone");
    const Name www = *world.zone.child("www");
    if (zone->nodes.find(www).find(RRType::TXT) != world.owner.zone().nodes.find(www).find(RRType::TXT))
        return fail("it has old data");
    const Reading& reading = *world.reading_of(*zone);
    HostSet planned;
    for (const Name& host : world.owner.planned_nameservers())
        planned.set(world.reader.host_number(host));
    if (reading.nameservers != planned)
        return fail("it has NS {}", world.reader.describe(reading.nameservers));

    const KeySet& served = reading.dnskeys.keys;
    if ((served & ~keys.all).any() || (keys.for_data & ~served).any())
        return fail("it has DNSKEY {}", world.reader.describe(served));
    const KeySet& expected = own.any() ? own : keys.all;
    for (const SignedData& data : reading.data)
        if (const KeySet& signers = data.signatures.signers;
            (signers & ~expected).any() || signers.any() != expected.any())
            return fail("its {} is signed by {}", to_text(data.type), world.reader.describe(signers));
    if (zone->apex().has(RRType::CDS) || zone->apex().has(RRType::CSYNC))
        return fail("it still has a request to the parent");
    return {};
}

/// While a dead provider keeps its HSYNC record, the status rightly shows that it confirms nothing.
bool is_about_the_dead(const World& world, const std::string& wait) {
    return std::ranges::any_of(world.sites, [&](const Site& site) {
        return site.is_dead && world.owner.plan().parts[site.number].enrolled &&
               wait.find("CONFIRM from " + site.identity.text()) != std::string::npos;
    });
}

Result<> check_daemons(World& world, const Site& site) {
    const Plan& plan = world.owner.plan();
    for (const Site& other : world.sites) {
        const Roles in_force = site.combiner.mandate().roles_in_force(other.identity);
        const Plan::Part& part = plan.parts[other.number];
        const bool listed = part.serves && !(plan.terse && plan.servers() == plan.signers());
        if (in_force.signer != part.signs || (in_force.server != listed && in_force.server != part.serves))
            return fail("{} has the roles '{}' in force for {}", site.combiner.label(), to_text(in_force),
                        other.label);
    }
    const auto report = site.agent.report();
    if (!report) return fail("{} does not know the zone", site.agent.label());
    for (const std::string& wait : report->waits)
        if (!is_about_the_dead(world, wait)) return fail("{} waits: {}", site.agent.label(), wait);
    if (!report->steps.empty()) return fail("{} is at: {}", site.agent.label(), report->steps.front().name);
    return {};
}

} // namespace

Result<> check_arrival(World& world) {
    const Plan& plan = world.owner.plan();
    const PlannedKeys keys = TRY(planned_keys(world));
    TRY(check_parent(world, keys));
    for (const Name& host : world.owner.planned_nameservers()) {
        const Nameserver& server = world.nameserver(host);
        TRY(check_nameserver(world, server, keys, keys.by_provider[world.site_of(host).number])
                .within(server.label()));
    }
    for (const size_t provider : plan.those(&Plan::Part::enrolled))
        if (!world.sites[provider].is_dead) TRY(check_daemons(world, world.sites[provider]));
    return {};
}

std::string describe_providers(World& world) {
    std::string text;
    for (const Site& site : world.sites) {
        if (!site.has_zone || site.is_dead) continue;
        const ledger::SignerEntry entry = site.signer.entry();
        text += fmt::format("\n  {}: ordered {}, {}", site.signer.label(),
                            entry.order ? to_text(*entry.order) : "nothing", to_text(entry.mode));
        if (const auto& source = entry.wiring.source)
            text += fmt::format(", source {} is {}", source->peer, to_text(entry.wiring.state));
        for (const signer::Key& key : site.signer.ring().keys)
            text += fmt::format("\n    {}{}: DNSKEY {}, signatures {}, DS {}, signal {}",
                                world.reader.describe_key(key.dnskey), key.wanted ? "" : " (unwanted)",
                                to_text(key.published.spread), to_text(key.signatures.spread),
                                to_text(key.ds.spread), key.signal ? to_text(*key.signal) : "none");
        for (const PipeHost* pipe : std::array<const PipeHost*, 2>{&site.combiner, &site.signer})
            if (!pipe->problem().empty())
                text += fmt::format("\n  {} holds: {}", pipe->label(), pipe->problem());
        const auto report = site.agent.report();
        if (!report) continue;
        for (const std::string& wait : report->waits)
            text += fmt::format("\n  {} waits: {}", site.agent.label(), wait);
        for (const agent::Step& step : report->steps)
            text += fmt::format("\n  {} is to {}, and waits for {}{}", site.agent.label(), step.name,
                                step.wait.what,
                                step.wait.whom.empty() ? "" : " at " + step.wait.whom.front().text());
    }
    return text;
}

} // namespace hsync::simulation
