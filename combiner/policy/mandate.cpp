#include "combiner/policy/mandate.h"

namespace hsync::combiner {
namespace {

Node intent_records(const Node& apex, const PrivateTypes& types) {
    NodeBuilder builder(apex.owner());
    for (const RRsetView rrset : apex.rrsets())
        if (rrset.type() == types.hsync || rrset.type() == types.hsyncparam) builder.add(rrset);
    return builder.build();
}

std::map<Name, Roles> roles_with(const Intent& intent, const std::map<Name, Roles>& lingering) {
    std::map<Name, Roles> roles;
    for (const Provider& provider : intent.providers)
        if (provider.roles.any()) roles[provider.identity.lowercased()] = provider.roles;
    for (const auto& [identity, left] : ledger::lingering_roles(lingering, intent)) {
        roles[identity].server |= left.server;
        roles[identity].signer |= left.signer;
    }
    return roles;
}

std::map<Name, Roles> roles_after(const Mandate& before, const Intent& intent) {
    std::map<Name, Roles> earlier = before.in_force;
    for (auto& [identity, roles] : earlier)
        roles.server =
            before.guidance && (roles.server || (before.intent && before.intent->is_server(identity)));
    return roles_with(intent, earlier);
}

/// TTLs and the spelling of the owner name do not count.
bool same_intent(const Node& a, const Node& b, const PrivateTypes& types) {
    return a.rdatas(types.hsync) == b.rdatas(types.hsync) &&
           a.rdatas(types.hsyncparam) == b.rdatas(types.hsyncparam);
}

} // namespace

Roles Mandate::roles_in_force(const Name& identity) const {
    const auto found = in_force.find(identity);
    return found != in_force.end() ? found->second : Roles();
}

Roles Mandate::roles_intended(NameView identity) const {
    const Provider* provider = intent ? intent->find(identity) : nullptr;
    return provider != nullptr ? provider->roles : Roles();
}

bool Mandate::knows(const Name& identity) const {
    return in_force.contains(identity) || (intent && intent->find(identity) != nullptr);
}

std::set<Name> Mandate::signers() const {
    std::set<Name> identities;
    for (const auto& [identity, roles] : in_force)
        if (roles.signer) identities.insert(identity);
    return identities;
}

std::set<Name> Mandate::servers() const {
    std::set<Name> identities;
    for (const auto& [identity, roles] : in_force)
        if (intent && intent->is_server(identity)) identities.insert(identity);
    return identities;
}

std::optional<ledger::Guidance> Mandate::present_guidance() const {
    if (!guidance || !intent) return std::nullopt;
    ledger::Guidance shown = *guidance;
    shown.epoch = epoch;
    shown.lingering = ledger::lingering_roles(in_force, *intent);
    shown.ns_taken_over = ns_taken_over;
    return shown;
}

bool Mandate::is_below_suffix(NameView name, NameView zone) const {
    if (!intent || !intent->suffix) return false;
    const auto top = zone.child(*intent->suffix);
    return top && name.is_below(*top);
}

Mandate follow_owner(Mandate mandate, const Node& apex, const PrivateTypes& types) {
    const auto read = read_intent(apex, types);
    mandate.problem.clear();
    if (!read) {
        mandate.problem = read.error().message;
    } else if (const std::optional<Intent>& intent = *read) {
        if (intent->nsmgmt == Manager::owner) mandate.ns_taken_over = false;
        if (!same_intent(mandate.records, apex, types)) {
            ++mandate.epoch;
            // What was admitted under another intent, and is not out yet, must be judged again.
            if (mandate.guidance && !mandate.ns_taken_over) mandate.guidance->admitted.clear();
        }
        mandate.in_force = roles_after(mandate, *intent);
        mandate.records = intent_records(apex, types);
        mandate.intent = intent;
    } else if (mandate.records) {
        mandate.problem = "HSYNC and HSYNCPARAM have vanished from the zone";
    }
    return mandate;
}

Mandate follow_agent(Mandate mandate, const ledger::Guidance& guidance) {
    const uint64_t revision = mandate.guidance ? mandate.guidance->revision : 0;
    if (!mandate.intent || guidance.epoch != mandate.epoch || guidance.revision != revision + 1)
        return mandate;
    mandate.in_force = roles_with(*mandate.intent, guidance.lingering);
    if (guidance.ns_taken_over && mandate.intent->nsmgmt == Manager::agent) mandate.ns_taken_over = true;
    mandate.guidance = guidance;
    return mandate;
}

Result<Mandate> release_signer(Mandate mandate, const Name& identity) {
    if (!mandate.roles_in_force(identity).signer) return fail("{} is not a signer in force", identity);
    if (mandate.roles_intended(identity).signer) return fail("the owner still lists {} in signers", identity);
    mandate.in_force[identity].signer = false;
    if (!mandate.in_force[identity].any()) mandate.in_force.erase(identity);
    if (mandate.guidance) ++mandate.guidance->revision;
    return mandate;
}

Result<Mandate> forget_intent(const Mandate& mandate, const Node& apex, const PrivateTypes& types) {
    if (intent_records(apex, types)) return fail("the zone still has HSYNC or HSYNCPARAM records");
    if (!mandate.records) return fail("no intent is in force");
    return Mandate();
}

} // namespace hsync::combiner
