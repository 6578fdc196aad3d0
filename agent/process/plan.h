#pragma once

#include "agent/chain/relay.h"
#include "agent/process/view.h"

/// The reconciler. There is no script for each scenario and no memory of steps taken: each part compares the
/// intent with what caches may hold, and asks for every change that is safe now. So the owner may change its
/// mind at any time.
namespace hsync::agent {

struct Plan {
    /// For our signer.
    std::optional<ledger::Order> order;
    std::vector<ledger::KeySignal> signals;
    RelayWish relay_wish;
    /// For peers that ask for our signed copy.
    Hold copy_unfit;
    /// For our combiner; without its revision and notes.
    ledger::Guidance guidance;
    /// For our contribution: DNSKEY and DS. An error says why nothing may be contributed yet.
    Result<std::vector<Record>> keys = std::vector<Record>();
    /// NS, A and AAAA. Nothing leaves those that an operator has added.
    std::optional<std::vector<Record>> nameservers;
    /// For the parent.
    DelegationGoal goal;
    /// What the goal starts from.
    std::set<Bytes> ds_at_parent;
    /// Nameservers that are not live, and that a step needs to see.
    HostAddresses candidates;
    /// No step is open, but a pause in the surveys would keep a nameserver from being called ready.
    bool keeps_watch = false;
    /// The daemons whose recovery may end.
    std::vector<Copy> resume;
    /// Our signer has lost storage, and cached data is signed with a key that may have been ours.
    bool doubts_own_keys = false;
    std::vector<Step> steps;

    /// True if nothing holds the step up. Either way it is listed, until the ledgers show that it is done.
    bool attempt(std::string process, std::string name, std::string next, Hold hold, std::string_view doer);
};

/// `last` is the plan before, whose choices stand until a survey says otherwise.
Plan reconcile(const View& view, const Plan& last);

// Its parts, in the order in which they run.
/// Which roles stay in force although the intent has dropped them.
void plan_roles(const View& view, Plan& plan);
/// Which nameservers we announce, and which our combiner may publish.
void plan_nameservers(const View& view, const Plan& last, Plan& plan);
/// Which keys we contribute, and the signals that move our key machine on.
void plan_keys(const View& view, const Plan& last, Plan& plan);
/// Whether our signer signs, and whose copy it relays.
void plan_signing(const View& view, const Plan& last, Plan& plan);
/// In its place, for a signer that takes no orders.
void plan_external_signer(const View& view, Plan& plan);
/// What the parent should hold.
void plan_delegation(const View& view, const Plan& last, Plan& plan);
/// Whether a combiner or signer of ours whose storage has gone back may serve the zone again.
void plan_recovery(const View& view, const Plan& last, Plan& plan);
/// The same for a zone in whose processes we take no part.
std::vector<Copy> resumable_without_role(const ZoneFacts& zone);

/// Passes once no cache holds a DS, and none is on its way.
Hold may_unsign(const View& view);
NameserverComparison compare_nameservers(const View& view);
/// Our nameservers, as the configuration and the owner's suffix give them.
HostAddresses configured_hosts(const View& view);
/// Those of the nameservers inside the zone.
HostAddresses known_addresses(const ZoneFacts& zone);

} // namespace hsync::agent
