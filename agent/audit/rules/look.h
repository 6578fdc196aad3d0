#pragma once

#include "agent/survey/survey.h"
#include "common/dns/code_points.h"

namespace hsync::agent::audit {

/// One round of questions about a zone: to its parent, then to its nameservers, then to its owner.
struct Look {
    Name zone;
    Time time;
    Result<ParentSurvey> parent = fail("it has not been asked");
    /// All that the parent or any of them names, with `asked_types`.
    std::vector<ChildServer> servers;
    /// What the zone itself says of the nameservers that have glue, where a resolver could tell.
    HostAddresses addresses;
    /// The SOA, HSYNC and HSYNCPARAM at the owner's primary, if one is configured.
    std::optional<Result<Node>> owner;
};

inline std::vector<RRType> asked_types(const PrivateTypes& types) {
    using enum RRType;
    return {SOA, NS, DNSKEY, CDS, CDNSKEY, CSYNC, types.hsync, types.hsyncparam};
}

} // namespace hsync::agent::audit
