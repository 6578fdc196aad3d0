#include "proto-tests/simulation/story/operators.h"

namespace hsync::simulation {
namespace {

void follow_algorithm(World& world, SignerHost& signer) {
    const auto is_outdated = [&](const signer::Key& key) {
        return key.wanted && key.algorithm() != signer.policy().rules.algorithm;
    };
    if (signer.policy().rules.algorithm != world.algorithm) {
        if (!world.dice.percent(25)) return;
        signer.set_algorithm(world.algorithm);
    }
    // If it is refused, they try again the next time.
    if (std::ranges::any_of(signer.ring().keys, is_outdated)) (void)signer.roll("algorithm");
}

void leave(World& world, Site& site) {
    const auto report = site.agent.report();
    if (!report || report->is_member || !report->waits.empty() || !report->steps.empty()) return;
    world.say(site.label, "removes the zone");
    world.count("a provider that had left removed the zone");
    for (const Nameserver& server : site.nameservers)
        if (server.is_asked())
            world.require(fail("lame: {} said that it had left, and resolvers still ask {}",
                               site.agent.label(), server.name));
    site.drop_zone();
}

} // namespace

void tend_site(World& world, Site& site) {
    if (site.is_dead) return;
    const bool enrolled = world.owner.plan().parts[site.number].enrolled;
    if (enrolled && !site.has_zone && world.dice.percent(40)) {
        world.say(site.label, "configures the zone");
        site.take_zone();
        world.notify_all();
    }
    if (!site.has_zone) return;
    site.signer.check_parent();
    if (enrolled || world.owner.plan().parts[site.number].signs)
        follow_algorithm(world, site.signer);
    else if (world.dice.percent(30))
        leave(world, site);
}

} // namespace hsync::simulation
