#include "signer/checks/structure.h"

#include "common/base/batches.h"
#include "signer/checks/inspector.h"

#include <set>

namespace hsync::signer {
namespace {

using NodeSpan = std::span<const Node* const>;

std::vector<const Node*> list_nodes(const NodeTree& tree) {
    std::vector<const Node*> nodes;
    nodes.reserve(tree.size());
    for (const Node& node : tree)
        nodes.push_back(&node);
    return nodes;
}

/// Checks consecutive nodes, and yields those that no cut hides.
Result<std::vector<const Node*>> check_run(const Inspector& inspector, NodeSpan run) {
    std::vector<const Node*> visible;
    Node cut = inspector.cut_above(run.front()->owner());
    for (const Node* node : run) {
        const bool hidden = cut && node->owner().is_below(cut.owner());
        TRY(inspector.check_node(*node, hidden));
        if (hidden) continue;
        visible.push_back(node);
        cut = inspector.is_cut(*node) ? *node : Node();
    }
    return visible;
}

Result<> check_nsec_run(const Inspector& inspector, NodeSpan visible) {
    for (size_t index = 0; index < visible.size(); ++index) {
        const Node& node = *visible[index];
        // Only the last link of a run, or a wrong one, needs a search.
        if (index + 1 == visible.size() || Inspector::nsec_next(node) != visible[index + 1]->owner())
            TRY(inspector.check_nsec_link(node));
    }
    return {};
}

/// Yields how many NSEC3 records the names account for. `last` is the owner before them.
Result<size_t> check_hashed_run(const Inspector& inspector, NodeSpan visible, NameView last) {
    size_t count = 0;
    for (const Node* node : visible) {
        for (NameView empty = node->owner().parent(); !last.is_within(empty); empty = empty.parent()) {
            TRY(inspector.check_nsec3_of(empty, {}));
            ++count;
        }
        last = node->owner();
        if (!inspector.needs_nsec3(*node)) continue;
        TRY(inspector.check_nsec3_of(node->owner(), *node));
        ++count;
    }
    return count;
}

Result<> check_ring(const Inspector& inspector, const NodeTree& ring) {
    const std::vector<const Node*> records = list_nodes(ring);
    return in_batches(records.size(), [&](size_t begin, size_t end) -> Result<> {
        for (size_t index = begin; index < end; ++index)
            TRY(inspector.check_nsec3_record(*records[index], *records[(index + 1) % records.size()]));
        return {};
    });
}

/// The owners that differ, those below a cut that came or went, and all their ancestors.
std::set<NameView> affected_names(const Inspector& inspector, const Zone& before, const Zone& after) {
    std::set<NameView> names;
    const auto add = [&](NameView name) {
        while (names.insert(name).second && name.is_below(after.origin))
            name = name.parent();
    };
    NodeTree::compare(before.nodes, after.nodes, [&](const Node& old_node, const Node& new_node) {
        const NameView owner = (new_node ? new_node : old_node).owner();
        add(owner);
        if (inspector.is_cut(old_node) == inspector.is_cut(new_node)) return;
        for (auto cursor = after.nodes.lower_bound(owner); cursor && cursor->owner().is_within(owner);
             ++cursor)
            add(cursor->owner());
    });
    return names;
}

Result<> check_nsec_links_at(const Inspector& inspector, const Zone& zone, NameView name) {
    const NodeTree::Cursor earlier = zone.nodes.before(name);
    for (const Node& node : {zone.nodes.find(name), earlier ? *earlier : Node()}) {
        if (!node) continue;
        const Node cut = inspector.cut_above(node.owner());
        TRY(inspector.check_nsec_link(cut ? cut : node));
    }
    return {};
}

/// Yields the hashed owner, whether or not it should have a record.
Result<Name> check_hashed_name(const Inspector& inspector, const Zone& zone, NameView name) {
    const NodeTree::Cursor first = zone.nodes.lower_bound(name);
    const Node node = zone.nodes.find(name);
    Name owner = TRY(inspector.hashed_owner(name));
    if (first && first->owner().is_within(name) && !inspector.cut_above(name) && inspector.needs_nsec3(node))
        TRY(inspector.check_nsec3_of(name, node));
    else if (zone.nsec3.find(owner))
        return fail("{} has an NSEC3, but should not", name);
    return owner;
}

/// Checks the record before `owner`, and the one at or after it.
Result<> check_ring_at(const Inspector& inspector, const NodeTree& ring, NameView owner) {
    NodeTree::Cursor cursor = ring.before(owner);
    if (!cursor) cursor = ring.last();
    for (int step = 0; step < 2 && cursor; ++step) {
        const Node node = *cursor;
        if (!++cursor) cursor = ring.begin();
        TRY(inspector.check_nsec3_record(node, *cursor));
    }
    return {};
}

/// `explained` are the hashes of the names that were checked.
Result<> check_ring_changes(const Inspector& inspector, const Zone& before, const Zone& after,
                            const std::set<Name>& explained) {
    Result<> outcome;
    NodeTree::compare(before.nsec3, after.nsec3, [&](const Node& old_node, const Node& new_node) {
        if (!outcome) return;
        const NameView owner = (new_node ? new_node : old_node).owner();
        const bool says_the_same =
            old_node && new_node &&
            same_bytes(inspector.nsec3_types(old_node), inspector.nsec3_types(new_node));
        if (says_the_same || explained.contains(owner))
            outcome = check_ring_at(inspector, after.nsec3, owner);
        else
            outcome = fail("the NSEC3 at {} changed, though its name did not", owner);
    });
    return outcome;
}

} // namespace

Result<> check_structure(const Zone& zone, const Expectation& expected) {
    const Inspector inspector(zone, expected);
    TRY(inspector.check_denial_kind());
    const std::vector<const Node*> nodes = list_nodes(zone.nodes);
    std::atomic<size_t> hashed = 0;
    TRY(in_batches(nodes.size(), [&](size_t begin, size_t end) -> Result<> {
        const std::vector<const Node*> visible =
            TRY(check_run(inspector, NodeSpan(nodes).subspan(begin, end - begin)));
        if (!expected.nsec3) return check_nsec_run(inspector, visible);
        hashed += TRY(check_hashed_run(inspector, visible,
                                       begin == 0 ? NameView(zone.origin) : nodes[begin - 1]->owner()));
        return {};
    }));
    if (hashed != zone.nsec3.size())
        return fail("the zone has {} NSEC3 records for {} names", zone.nsec3.size(), hashed.load());
    return check_ring(inspector, zone.nsec3);
}

Result<> check_changed_structure(const Zone& before, const Zone& after, const Expectation& expected) {
    const Inspector inspector(after, expected);
    TRY(inspector.check_denial_kind());
    std::set<Name> explained;
    for (const NameView name : affected_names(inspector, before, after)) {
        if (const Node node = after.nodes.find(name))
            TRY(inspector.check_node(node, static_cast<bool>(inspector.cut_above(name))));
        if (expected.nsec3) {
            const Name owner = TRY(check_hashed_name(inspector, after, name));
            explained.insert(owner);
        } else {
            TRY(check_nsec_links_at(inspector, after, name));
        }
    }
    return check_ring_changes(inspector, before, after, explained);
}

} // namespace hsync::signer
