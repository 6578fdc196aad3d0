#pragma once

#include "signer/signing/node_signer.h"

#include <set>

/// The ring of NSEC3 records. Two names with one hash are an error.
namespace hsync::signer {

struct HashedName {
    /// Null for an empty non-terminal.
    Node content;
    NameView name;
    Nsec3Hash hash{};
    Standing standing = Standing::authoritative;
};

Result<NodeTree> sign_nsec3_chain(const ZonePlan& plan, const NodeTree& previous,
                                  std::vector<HashedName> names);

struct Nsec3Edits {
    std::vector<HashedName> removed;
    std::vector<HashedName> added;
    /// In the chain before and after, perhaps with other types.
    std::vector<HashedName> changed;
    /// Owners in the chain whose signatures need refreshing.
    std::set<Name> due;
};

Result<NodeTree> edit_nsec3_chain(const ZonePlan& plan, const NodeTree& previous, const Nsec3Edits& edits);

} // namespace hsync::signer
