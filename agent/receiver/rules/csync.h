#pragma once

#include "agent/receiver/rules/evidence.h"
#include "agent/receiver/rules/wish.h"

/// What a CSYNC record asks for (RFC 7477). All servers must agree, save dead ones that it removes.
namespace hsync::agent::receiver {

/// Since when each server has given no valid answer, across the scans of one child.
class Outages {
public:
    void note(const Name& child, const Delegation& current, const std::vector<ChildServer>& servers,
              Time now);
    /// Whether it has been so since `limit` or before.
    bool is_out_since(const ChildServer& server, Time limit) const;

private:
    std::map<std::pair<Name, Address>, Time> since_;
};

/// The outcome of the first round of queries.
struct CsyncPlan {
    /// With the new nameservers, and the glue that they have now.
    Wish wish;
    /// A, AAAA, both or neither.
    std::vector<RRType> address_types;
    /// The nameservers whose addresses are to be asked for.
    std::set<Name> hosts;
    std::vector<ChildServer> agreeing;
    std::vector<ChildServer> left_out;
};

/// From SOA, DNSKEY, CSYNC and NS. Nothing if no server has a CSYNC. Those out since `limit` are left out.
Result<std::optional<CsyncPlan>> plan_csync(const Name& child, const Delegation& current,
                                            const std::vector<ChildServer>& servers, const Outages& outages,
                                            Time limit, Time now);

/// `seen` has the hosts' addresses, and the apex as it was after that.
Result<Wish> finish_csync(const Name& child, const CsyncPlan& plan, const Observation& seen, Time now);

/// The address RRsets that remaining nameservers would lose. An empty answer bears no signature, so a
/// resolver must confirm each.
std::vector<std::pair<Name, RRType>> vanished_glue(const Delegation& before, const Delegation& after);
Result<> check_denials(const std::vector<Sighting>& sightings);

} // namespace hsync::agent::receiver
