#include "common/zone/changeset.h"

#include <algorithm>

namespace hsync {
namespace {

/// Calls `visit(rdata, match)` for each RDATA of `rrset`, with its equal in `other` if there is one.
/// Both are sorted, so one pass does it.
template <class Visit>
void match_rdatas(RRsetView rrset, RRsetView other, Visit visit) {
    auto candidate = other.rdatas().begin();
    const auto end = other.rdatas().end();
    for (const ByteView rdata : rrset.rdatas()) {
        while (candidate != end && std::is_lt(compare_rdata(rrset.type(), *candidate, rdata)))
            ++candidate;
        const bool found = candidate != end && std::is_eq(compare_rdata(rrset.type(), *candidate, rdata));
        visit(rdata, found ? std::optional(*candidate) : std::nullopt);
    }
}

/// The records of `node` that `other` does not have in just the same form.
Node only_in(const Node& node, const Node& other) {
    if (!node || !other || !same_bytes(node.owner().wire(), other.owner().wire())) return node;
    NodeBuilder builder(node.owner());
    for (const RRsetView rrset : node.rrsets()) {
        const auto counterpart = other.find(rrset.type(), rrset.covered());
        if (!counterpart || counterpart->ttl() != rrset.ttl()) {
            builder.add(rrset);
            continue;
        }
        match_rdatas(rrset, *counterpart, [&](ByteView rdata, std::optional<ByteView> match) {
            if (!match || !same_bytes(*match, rdata)) builder.add(rrset.type(), rrset.ttl(), rdata);
        });
    }
    return builder.build();
}

void collect_difference(const NodeTree& from, const NodeTree& to, NodeTree& removed, NodeTree& added) {
    std::vector<Node> gone;
    std::vector<Node> come;
    NodeTree::compare(from, to, [&](const Node& before, const Node& after) {
        if (Node part = only_in(before, after)) gone.push_back(std::move(part));
        if (Node part = only_in(after, before)) come.push_back(std::move(part));
    });
    removed = NodeTree::from_sorted(std::move(gone));
    added = NodeTree::from_sorted(std::move(come));
}

void include_soa(Zone& side, const Zone& version) {
    const Record soa = version.soa_record();
    NodeBuilder builder = side.apex() ? NodeBuilder(side.apex()) : NodeBuilder(soa.owner);
    side.nodes.set(side.origin, builder.set(RRType::SOA, soa.ttl, {soa.rdata}).build());
}

Result<Node> without_records(const Node& node, const Node& doomed) {
    NodeBuilder rest(node ? node.owner() : doomed.owner());
    size_t removed = 0;
    for (const RRsetView rrset : node.rrsets()) {
        const auto leaving = doomed.find(rrset.type(), rrset.covered());
        if (!leaving) {
            rest.add(rrset);
            continue;
        }
        match_rdatas(rrset, *leaving, [&](ByteView rdata, std::optional<ByteView> match) {
            if (match)
                ++removed;
            else
                rest.add(rrset.type(), rrset.ttl(), rdata);
        });
    }
    if (removed != doomed.record_count())
        return fail("it removes a record of {} that our copy does not have", doomed.owner());
    return rest.build();
}

/// An RRset takes the TTL of what is added to it.
Node with_records(const Node& node, const Node& extra) {
    if (!node) return extra;
    NodeBuilder builder(node.owner());
    for (const RRsetView rrset : node.rrsets()) {
        const uint32_t ttl = extra.find(rrset.type(), rrset.covered()).value_or(rrset).ttl();
        for (const ByteView rdata : rrset.rdatas())
            builder.add(rrset.type(), ttl, rdata);
    }
    for (const RRsetView rrset : extra.rrsets())
        builder.add(rrset);
    return builder.build();
}

Result<> apply_to_tree(NodeTree& tree, const NodeTree& removed, const NodeTree& added) {
    for (const Node& doomed : removed) {
        Node rest = TRY(without_records(tree.find(doomed.owner()), doomed));
        tree.set(doomed.owner(), std::move(rest));
    }
    for (const Node& extra : added)
        tree.set(extra.owner(), with_records(tree.find(extra.owner()), extra));
    return {};
}

} // namespace

Changeset difference(const Zone& from, const Zone& to) {
    Changeset change{{from.origin}, {to.origin}};
    collect_difference(from.nodes, to.nodes, change.removed.nodes, change.added.nodes);
    collect_difference(from.nsec3, to.nsec3, change.removed.nsec3, change.added.nsec3);
    include_soa(change.removed, from);
    include_soa(change.added, to);
    return change;
}

Result<Zone> apply(Zone zone, const Changeset& change) {
    if (change.removed.serial() != zone.serial())
        return fail("it starts at serial {}, and our copy has {}", change.removed.serial(), zone.serial());
    TRY(apply_to_tree(zone.nodes, change.removed.nodes, change.added.nodes));
    TRY(apply_to_tree(zone.nsec3, change.removed.nsec3, change.added.nsec3));
    return zone;
}

} // namespace hsync
