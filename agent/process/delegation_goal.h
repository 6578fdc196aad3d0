#pragma once

#include "agent/survey/survey.h"

namespace hsync::agent {

/// What it is safe for the parent to hold now. Each provider derives it from the intent and from what all
/// nameservers are seen to serve, so two that act at once ask for the same. A part that is unset is to be
/// left alone, and a request for it that is still out is to be withdrawn.
struct DelegationGoal {
    /// Never empty. Every nameserver that answers has just these in its apex NS RRset.
    std::optional<std::set<Name>> nameservers;
    /// For those of `nameservers` that are inside the zone.
    HostAddresses glue;
    /// The DNSKEYs that the DS RRset must cover, and no others. Empty asks for no DS at all.
    std::optional<std::set<Bytes>> keys;

    bool operator==(const DelegationGoal&) const = default;
};

} // namespace hsync::agent
