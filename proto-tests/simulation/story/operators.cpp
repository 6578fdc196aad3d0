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

bool is_held_for_algorithm(const Site& site) {
    const std::vector<signer::Key>& keys = site.signer.ring().keys;
    if (!keys.empty() && keys.front().algorithm() != keys.back().algorithm()) return true;
    const auto report = site.agent.report();
    return report && site.signer.mode() != signer::Mode::signing &&
           std::ranges::any_of(report->steps, [](const agent::Step& step) {
               return step.wait.what.find("the group's algorithm") != std::string::npos;
           });
}

} // namespace

std::optional<Plan> remedy(World& world) {
    Plan plan = world.owner.plan();
    const auto any_signer = [&](const auto& holds) {
        return std::ranges::any_of(world.owner.plan().signers(),
                                   [&](size_t each) { return holds(world.sites[each]); });
    };
    for (const Site& leaver : world.sites) {
        Plan::Part& part = plan.parts[leaver.number];
        const Roles in_force = leaver.combiner.mandate().roles_in_force(leaver.identity);
        if (part.signs || leaver.is_dead || !in_force.any()) continue;
        const auto lacks_leaver = [&](size_t each) {
            return !world.sites[each].combiner.mandate().knows(leaver.identity);
        };
        const auto has_role = [](const Plan::Part& each) { return each.serves || each.signs; };
        if (!part.enrolled && std::ranges::any_of(plan.those(has_role), lacks_leaver)) {
            world.count("the owner put back the HSYNC record of a leaver that a newcomer had not seen");
            part.enrolled = true;
        } else if (leaver.signer.mode() == signer::Mode::signing && any_signer(is_held_for_algorithm)) {
            world.count("the owner put back a signer to finish an algorithm rollover");
            part.enrolled = part.signs = true;
        }
    }
    return plan == world.owner.plan() ? std::nullopt : std::optional(plan);
}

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
