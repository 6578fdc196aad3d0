#pragma once

#include "signer/signing/authority.h"
#include "signer/signing/plan.h"

namespace hsync::signer {

/// A node with all that it is to hold but its signatures.
struct Draft {
    Node node;
    Standing standing = Standing::authoritative;
};

/// Signs `make_draft(0)` to `make_draft(count - 1)` on all cores. Signatures in `previous` are kept where
/// they are still good, and a node that comes out the same is shared with it.
Result<std::vector<Node>> sign_drafts(const ZonePlan& plan, const NodeTree& previous, size_t count,
                                      const std::function<Draft(size_t)>& make_draft);

/// `tree` with each of the nodes in place of its namesake.
NodeTree with_nodes(NodeTree tree, const std::vector<Node>& nodes);
/// A tree of just these sorted nodes, which shares its pages with `previous` if few differ.
NodeTree successor_tree(const NodeTree& previous, std::vector<Node> nodes);

} // namespace hsync::signer
