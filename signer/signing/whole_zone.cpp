#include "signer/signing/whole_zone.h"

#include "common/base/batches.h"
#include "signer/signing/denial_records.h"
#include "signer/signing/nsec3_chain.h"

namespace hsync::signer {
namespace {

/// In canonical order, so the apex is first.
std::vector<Draft> list_contents(const ZonePlan& plan, const Zone& source) {
    std::vector<Draft> drafts;
    drafts.reserve(source.nodes.size());
    std::optional<NameView> occluder;
    for (const Node& node : source.nodes) {
        Node content = content_of(plan, node);
        if (!content) continue;
        if (occluder && node.owner().is_below(*occluder)) {
            drafts.push_back({std::move(content), Standing::occluded});
            continue;
        }
        occluder = occludes(node, plan.origin) ? std::optional(node.owner()) : std::nullopt;
        drafts.push_back({std::move(content), own_standing(node, plan.origin)});
    }
    return drafts;
}

Draft chained_draft(const ZonePlan& plan, const std::vector<Draft>& drafts, size_t index) {
    const Draft& draft = drafts[index];
    if (plan.nsec3 || draft.standing == Standing::occluded) return draft;
    size_t next = index + 1;
    while (next < drafts.size() && drafts[next].standing == Standing::occluded)
        ++next;
    return {with_nsec(plan, draft.node, draft.standing, drafts[next % drafts.size()].node.owner()),
            draft.standing};
}

Result<std::vector<HashedName>> hash_names(const ZonePlan& plan, const Nsec3Parameters& parameters,
                                           const std::vector<Draft>& drafts) {
    std::vector<HashedName> names;
    NameView last = plan.origin;
    for (const Draft& draft : drafts) {
        if (draft.standing == Standing::occluded) continue;
        const NameView owner = draft.node.owner();
        // An ancestor that the last name is not within has not been met, so it is an empty non-terminal.
        for (NameView above = owner.parent(); !last.is_within(above); above = above.parent())
            names.push_back({.name = above});
        if (needs_nsec3(plan, draft.node, draft.standing))
            names.push_back({.content = draft.node, .name = owner, .standing = draft.standing});
        last = owner;
    }
    TRY(in_batches(names.size(), [&](size_t begin, size_t end) -> Result<> {
        for (size_t index = begin; index < end; ++index)
            names[index].hash = parameters.hash(names[index].name);
        return {};
    }));
    return names;
}

} // namespace

Result<Zone> sign_whole_zone(const ZonePlan& plan, const Zone& source, const Zone& previous) {
    const std::vector<Draft> drafts = list_contents(plan, source);
    Zone zone{.origin = source.origin};
    if (plan.nsec3) {
        std::vector<HashedName> names = TRY(hash_names(plan, *plan.nsec3, drafts));
        zone.nsec3 = TRY(sign_nsec3_chain(plan, previous.nsec3, std::move(names)));
    }
    std::vector<Node> nodes = TRY(sign_drafts(plan, previous.nodes, drafts.size(), [&](size_t index) {
        return chained_draft(plan, drafts, index);
    }));
    zone.nodes = successor_tree(previous.nodes, std::move(nodes));
    return zone;
}

} // namespace hsync::signer
