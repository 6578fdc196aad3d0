#include "signer/signing/authority.h"

#include "common/base/text.h"

namespace hsync::signer {
namespace {

/// The first possible sibling after `name`, if there can be one.
std::optional<Name> next_sibling(NameView name) {
    std::string label = lowercase(name.first_label());
    if (const Result<Name> longer = name.parent().child(label + '\0')) return *longer;
    while (!label.empty() && label.back() == '\xff')
        label.pop_back();
    if (label.empty()) return std::nullopt;
    // Capitals sort as small letters, so they are stepped over.
    label.back() = static_cast<char>(label.back() == 'A' - 1 ? 'Z' + 1 : label.back() + 1);
    return *name.parent().child(label);
}

Node first_after_subtree(const Zone& zone, NameView top) {
    for (; top != zone.origin; top = top.parent()) {
        if (const std::optional<Name> sibling = next_sibling(top)) {
            const NodeTree::Cursor cursor = zone.nodes.lower_bound(*sibling);
            return cursor ? *cursor : Node();
        }
    }
    return {};
}

} // namespace

bool occludes(const Node& node, NameView origin) {
    return own_standing(node, origin) == Standing::delegation || node.has(RRType::DNAME);
}

Standing own_standing(const Node& node, NameView origin) {
    return node.has(RRType::NS) && node.owner() != origin ? Standing::delegation : Standing::authoritative;
}

Node occluder_of(const Zone& zone, NameView name) {
    Node highest;
    while (name.is_below(zone.origin)) {
        name = name.parent();
        if (Node node = zone.nodes.find(name); occludes(node, zone.origin)) highest = std::move(node);
    }
    return highest;
}

Standing standing_of(const Zone& zone, const Node& node) {
    return occluder_of(zone, node.owner()) ? Standing::occluded : own_standing(node, zone.origin);
}

Node visible_after(const Zone& zone, const Node& node) {
    NodeTree::Cursor cursor = zone.nodes.lower_bound(node.owner());
    Node next = ++cursor ? *cursor : Node();
    if (next && next.owner().is_below(node.owner()) && occludes(node, zone.origin))
        next = first_after_subtree(zone, node.owner());
    return next ? next : zone.apex();
}

Node visible_before(const Zone& zone, NameView name) {
    const NodeTree::Cursor before = zone.nodes.before(name);
    const Node node = before ? *before : *zone.nodes.last();
    const Node occluder = occluder_of(zone, node.owner());
    return occluder ? occluder : node;
}

} // namespace hsync::signer
