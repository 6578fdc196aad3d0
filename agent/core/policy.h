#pragma once

#include "agent/acceptance/acceptance.h"
#include "agent/chain/transfer_policy.h"
#include "agent/parent/parent_policy.h"
#include "agent/process/gates.h"
#include "common/base/time.h"
#include "common/dns/code_points.h"
#include "common/dns/name.h"

#include <map>
#include <set>

namespace hsync::agent {

struct Timers {
    Duration beat = 30s;
    Duration hello_timeout = 30s;
    unsigned hello_retries = 5;
    Duration discovery_retry = 15s;
    /// The first wait after any other failure.
    Duration retry = 2s;
    /// How long each phase of an election waits for silent voters.
    Duration election = 5s;
    Duration lease = 1h;
};

/// How the nameservers and the parent are watched.
struct Watching {
    /// Between surveys while a process waits for a change to show, and while nothing is in progress.
    Duration busy = 30s;
    Duration idle = 1h;
    /// From the last server that we can ask to the last that we cannot, as behind an anycast address.
    Duration margin = 5min;
    /// From the parent's taking a request, or reading a CDS or CSYNC, to its first server showing the change.
    Duration parent_margin = 1h;

    /// For how long the agents act on one survey.
    Duration goal_lifetime() const { return 3 * busy; }
    /// How much later than the survey behind it a change may show at the parent.
    Duration request_delay() const { return goal_lifetime() + parent_margin; }
};

/// For a signer that is not hsync's.
struct ExternalPolicy {
    /// How long it may take to serve a peer's key.
    Duration patience = 5min;
    bool has_hook = false;
    /// Which of CDS and CDNSKEY it passes on unchanged.
    std::set<RRType> requests;
};

/// The part of the configuration that decisions depend on.
struct Policy {
    Name identity;
    std::vector<Name> nameservers;
    std::map<Name, std::vector<Name>> nameservers_by_zone;
    /// By the label that they get below a zone's `suffix`.
    std::map<std::string, std::set<Address>> in_zone_nameservers;
    Timers timers;
    PrivateTypes types;
    TransferPolicy transfers;
    Acceptance acceptance;
    std::map<Name, Acceptance> acceptance_by_zone;
    Watching watching;
    Gates gates;
    ParentPolicy parent;
    std::optional<ExternalPolicy> external_signer;

    const Acceptance& acceptance_for(const Name& zone) const {
        const auto found = acceptance_by_zone.find(zone);
        return found == acceptance_by_zone.end() ? acceptance : found->second;
    }
    const std::vector<Name>& nameservers_for(const Name& zone) const {
        const auto found = nameservers_by_zone.find(zone);
        return found == nameservers_by_zone.end() ? nameservers : found->second;
    }
};

} // namespace hsync::agent
