#pragma once

#include "agent/core/messages.h"
#include "agent/process/delegation_goal.h"
#include "common/ledger/signer_ledger.h"

#include <set>

namespace hsync::agent {

/// What follows from the output of a signer that is not hsync's.
struct ExternalFacts {
    /// For ledger::Guidance.
    std::set<uint32_t> peer_keys;
    /// By peer, while the signer lacks a key of it: what it is told in place of our combiner's verdicts.
    /// Nothing while the signer may still catch up.
    std::map<Name, std::optional<Verdicts>> verdicts;

    bool operator==(const ExternalFacts&) const = default;
};

/// What our combiner and signer, the nameservers and the parent show of one zone.
struct ZoneFacts {
    Name name;
    /// Which of our pairs of combiner and signer has the zone.
    size_t pair = 0;
    std::optional<ledger::CombinerEntry> combiner;
    /// Read from `combiner`.
    std::optional<Intent> intent;
    std::optional<ledger::SignerEntry> signer;
    /// Null until the signer serves the zone.
    Node apex;
    /// The latest surveys. They are repeated briskly while the parent differs from `goal`.
    std::optional<ParentSurvey> parent;
    /// Each has SOA, NS and DNSKEY, and under parentsync=agent also CDS, CDNSKEY, CSYNC and KEY.
    std::vector<ChildServer> servers;
    /// By our surveys, and by each peer's last CONFIRM.
    CachedTtls ttls;
    std::map<Name, CachedTtls> peer_ttls;
    DelegationGoal goal;
    /// Why no peer may start to relay our signed copy; empty if they may.
    std::string copy_problem;
    /// If set, `signer` is set too, and is read from `apex`.
    std::optional<ExternalFacts> external;

    /// The roles in force.
    Roles roles_of(const Name& identity) const;
    bool is_auditor(const Name& identity) const { return roles_of(identity).auditor; }
    /// By the intent.
    bool serves(const Name& identity) const { return intent && intent->is_server(identity); }
    /// One of those that serve contributes this nameserver.
    bool is_offered(const Name& host) const;
    /// Those with an HSYNC record or a role in force.
    std::set<Name> members() const;
    std::vector<Name> signers() const;
    /// Null if the combiner has none.
    const ledger::ContributionEntry* contribution_of(const Name& identity) const;
    uint64_t version_of(const Name& identity) const;
};

/// The nameservers in NS records, each with the addresses that the records give it.
HostAddresses hosts_in(const std::vector<Record>& records);
std::vector<Record> records_of_type(const std::vector<Record>& records, RRType type);
/// In any order.
bool same_records(std::vector<Record> a, std::vector<Record> b);
void sort_records(std::vector<Record>& records);

} // namespace hsync::agent
