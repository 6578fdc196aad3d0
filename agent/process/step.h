#pragma once

#include "common/base/time.h"
#include "common/dns/name.h"

#include <set>

namespace hsync::agent {

/// What stands in the way of a step.
struct Wait {
    /// Completes "waiting for ...".
    std::string what;
    /// The nameservers or agents that have to act.
    std::vector<Name> whom;
    /// Set if nothing but time is needed.
    std::optional<Time> until;
    /// Something of ours acts on the surveys meanwhile, so they must not slow down.
    bool brisk = false;
};

/// Nothing if the way is free.
using Hold = std::optional<Wait>;

/// One thing that lies between the zone as it is and the intent.
struct Step {
    /// Like "add signer" or "ZSK rollover".
    std::string process;
    /// Like "publish ZSK 12345". No two steps of a zone have the same.
    std::string name;
    Wait wait;
    /// What happens once the wait is over.
    std::string next;
    Time since;
};

/// The comparison that an owner makes before changing nsmgmt.
struct NameserverComparison {
    std::set<Name> owner;
    /// Those that the servers of the intent contribute.
    std::set<Name> providers;
    /// Those of `providers` that are safe to list now.
    std::set<Name> ready;
};

} // namespace hsync::agent
