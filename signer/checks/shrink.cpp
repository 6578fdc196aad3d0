#include "signer/checks/shrink.h"

namespace hsync::signer {
namespace {

size_t data_records(const Node& node) {
    size_t count = 0;
    for (const RRsetView rrset : node.rrsets())
        if (!is_signer_made(rrset.type())) count += rrset.count();
    return count;
}

} // namespace

Result<> check_shrink(const Zone& before, const Zone& after, unsigned max_percent) {
    size_t removed = 0;
    size_t added = 0;
    NodeTree::compare(before.nodes, after.nodes, [&](const Node& old_node, const Node& new_node) {
        removed += data_records(old_node);
        added += data_records(new_node);
    });
    if (added >= removed) return {};

    // Counting stops as soon as the zone is known to be large enough.
    const size_t lost = removed - added;
    size_t total = 0;
    for (const Node& node : before.nodes) {
        total += data_records(node);
        if (lost * 100 <= total * max_percent) return {};
    }
    return fail("the zone shrinks from {} to {} records, which is more than the {}% allowed", total,
                total - lost, max_percent);
}

} // namespace hsync::signer
