#include "signer/signing/incremental.h"

#include "common/crypto/rrsig.h"
#include "signer/signing/denial_records.h"
#include "signer/signing/nsec3_chain.h"

namespace hsync::signer {
namespace {

std::set<Name> due_owners(const ZonePlan& plan, const NodeTree& tree) {
    std::set<Name> owners;
    for (const Node& node : tree) {
        for_each_rrsig(node, [&](const Rrsig& rrsig) {
            if (from_signature_time(rrsig.expiration, plan.now) <= plan.replace_until)
                owners.emplace_hint(owners.end(), node.owner());
        });
    }
    return owners;
}

/// Where a name joins or leaves the NSEC chain, the one before it needs a new link.
void add_nsec_neighbours(std::set<Name>& owners, const Zone& zone, const Zone& previous,
                         const Agenda& agenda) {
    for (const Name& name : agenda.changed) {
        const bool is_chained = zone.nodes.find(name) && !occluder_of(zone, name);
        if (is_chained != previous.nodes.find(name).has(RRType::NSEC))
            owners.insert(visible_before(zone, name).owner());
    }
}

Draft draft_of(const ZonePlan& plan, const Zone& zone, const Node& node) {
    Draft draft{content_of(plan, node), standing_of(zone, node)};
    if (!plan.nsec3 && draft.standing != Standing::occluded)
        draft.node = with_nsec(plan, draft.node, draft.standing, visible_after(zone, node).owner());
    return draft;
}

/// Nothing if the name has no place in this version's chain. The hash is left to the caller.
std::optional<HashedName> nsec3_member(const ZonePlan& plan, const Zone& zone, NameView name) {
    const NodeTree::Cursor first = zone.nodes.lower_bound(name);
    if (!first || !first->owner().is_within(name) || occluder_of(zone, name)) return std::nullopt;
    if (first->owner() != name) return HashedName{.name = name};
    const Standing standing = own_standing(*first, zone.origin);
    if (!needs_nsec3(plan, *first, standing)) return std::nullopt;
    return HashedName{.content = content_of(plan, *first), .name = name, .standing = standing};
}

Nsec3Edits nsec3_edits(const ZonePlan& plan, const Nsec3Parameters& parameters, const Zone& zone,
                       const Zone& previous, const Agenda& agenda) {
    // Any ancestor may have become an empty non-terminal, or ceased to be one.
    std::set<NameView> names;
    for (NameView name : agenda.changed)
        while (names.insert(name).second && name != zone.origin)
            name = name.parent();

    Nsec3Edits edits{.due = agenda.due_nsec3};
    for (const NameView name : names) {
        const bool was_member = nsec3_member(plan, previous, name).has_value();
        if (std::optional<HashedName> member = nsec3_member(plan, zone, name)) {
            member->hash = parameters.hash(name);
            (was_member ? edits.changed : edits.added).push_back(*std::move(member));
        } else if (was_member) {
            edits.removed.push_back({.name = name, .hash = parameters.hash(name)});
        }
    }
    return edits;
}

} // namespace

std::optional<Agenda> find_changes(const Zone& previous_source, const Zone& source) {
    const size_t most = 1000 + source.nodes.size() / 8;
    Agenda agenda{.changed = {source.origin}};
    NodeTree::compare(previous_source.nodes, source.nodes, [&](const Node& before, const Node& after) {
        if (agenda.changed.size() > most) return;
        const NameView owner = (after ? after : before).owner();
        agenda.changed.insert(owner);
        if (occludes(before, source.origin) == occludes(after, source.origin)) return;
        for (auto below = source.nodes.lower_bound(owner);
             below && below->owner().is_within(owner) && agenda.changed.size() <= most; ++below)
            agenda.changed.insert(below->owner());
    });
    if (agenda.changed.size() > most) return std::nullopt;
    return agenda;
}

void add_due_signatures(Agenda& agenda, const ZonePlan& plan, const Zone& previous) {
    agenda.due = due_owners(plan, previous.nodes);
    agenda.due_nsec3 = due_owners(plan, previous.nsec3);
}

Result<Zone> sign_changes(const ZonePlan& plan, const Zone& source, const Zone& previous,
                          const Agenda& agenda) {
    // With the new contents in place first, every question about neighbours and cuts has its final answer.
    Zone zone = previous;
    for (const Name& name : agenda.changed)
        zone.nodes.set(name, content_of(plan, source.nodes.find(name)));

    std::set<Name> owners = agenda.due;
    owners.insert(agenda.changed.begin(), agenda.changed.end());
    if (plan.nsec3)
        zone.nsec3 = TRY(
            edit_nsec3_chain(plan, previous.nsec3, nsec3_edits(plan, *plan.nsec3, zone, previous, agenda)));
    else
        add_nsec_neighbours(owners, zone, previous, agenda);

    std::vector<Node> nodes;
    for (const Name& owner : owners)
        if (Node node = zone.nodes.find(owner)) nodes.push_back(std::move(node));
    const std::vector<Node> signed_nodes =
        TRY(sign_drafts(plan, previous.nodes, nodes.size(),
                        [&](size_t index) { return draft_of(plan, zone, nodes[index]); }));
    zone.nodes = with_nodes(std::move(zone.nodes), signed_nodes);
    return zone;
}

} // namespace hsync::signer
