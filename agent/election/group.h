#pragma once

#include "common/intent/intent.h"

#include <set>

namespace hsync::agent {

/// The providers that a zone's intent names. All zones with the same group share one leader.
struct Group {
    /// Servers and signers.
    std::set<Name> voters;
    std::set<Name> auditors;
};

Group group_of(const Intent& intent);
/// The group's name on the wire: 16 hex digits.
std::string group_hash(const Group& group);

} // namespace hsync::agent
