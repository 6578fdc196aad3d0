#pragma once

#include "common/ledger/guidance.h"

#include <map>
#include <set>

namespace hsync::combiner {

/// What the combiner acts on for one zone: the owner's last good intent, and the roles in force.
struct Mandate {
    /// The HSYNC and HSYNCPARAM records that `intent` was read from.
    Node records;
    std::optional<Intent> intent;
    /// By identity. A signer that stopped the moment the owner dropped it would break the zone, so that role
    /// lasts until it is released. So does a server's, if there is an agent to release it.
    std::map<Name, Roles> in_force;
    /// The providers' NS records have replaced the owner's, which then stay away while nsmgmt is agent.
    bool ns_taken_over = false;
    /// Why the zone's present records are not in force; empty if they are.
    std::string problem;
    /// Rises with each change of `records`.
    uint64_t epoch = 0;
    ledger::LargestTtl largest_ttl;
    /// Nothing until our agent has given any. What it says of roles and of the owner's NS records is above.
    std::optional<ledger::Guidance> guidance;

    Roles roles_in_force(const Name& identity) const;
    /// None for an identity without an HSYNC record.
    Roles roles_intended(NameView identity) const;
    /// It has an HSYNC record, or a role in force.
    bool knows(const Name& identity) const;
    std::set<Name> signers() const;
    /// Those whose nameservers belong in the NS RRset: the servers, or the signers if no server is listed.
    std::set<Name> servers() const;
    /// Without guidance, every contributed nameserver is admitted.
    bool admits(const Name& host) const { return !guidance || guidance->admitted.contains(host); }
    /// As the ledger shows it.
    std::optional<ledger::Guidance> present_guidance() const;
    /// Whether providers may add names there: below `suffix`, if the owner gave one.
    bool is_below_suffix(NameView name, NameView zone) const;

    bool operator==(const Mandate&) const = default;
};

/// The mandate once the owner has published this apex.
Mandate follow_owner(Mandate mandate, const Node& apex, const PrivateTypes& types);

/// The mandate once the agent has said this; the same, unless it answers the present epoch and revision.
Mandate follow_agent(Mandate mandate, const ledger::Guidance& guidance);

/// Ends the wind-down of a signer that the owner has dropped.
Result<Mandate> release_signer(Mandate mandate, const Name& identity);

/// Gives up an intent that the owner has taken out of the zone, with all its roles.
Result<Mandate> forget_intent(const Mandate& mandate, const Node& apex, const PrivateTypes& types);

} // namespace hsync::combiner
