#pragma once

#include "agent/audit/rules/checks.h"
#include "common/ledger/combiner_ledger.h"

namespace hsync::agent::audit {

/// A zone's providers and what they contribute. It is to an auditor what the combiner's ledger is to an
/// agent.
class Roster {
public:
    /// Follows the intent at the owner's primary, or else at the nameservers. The last good one stays.
    void follow(const Scene& scene, const std::optional<Result<Node>>& owner, const PrivateTypes& types,
                Symptoms& symptoms);
    void hold(const Name& origin, ledger::Contribution contribution);

    const std::optional<Intent>& intent() const { return intent_; }
    /// The intent's roles, and those of leavers whose keys or nameservers are still published.
    const std::map<Name, Roles>& in_force() const { return in_force_; }
    bool is_auditor(const Name& identity) const;
    /// Nothing unless the intent makes `us` an auditor.
    std::optional<ledger::CombinerEntry> entry(const Name& us) const;

    /// Null until it has sent one.
    const ledger::Contribution* contribution_of(const Name& identity) const;
    std::set<Bytes> keys_of(const Name& identity) const;
    std::set<Name> nameservers_of(const Name& identity) const;
    std::optional<Name> provider_of_key(const Bytes& key) const;
    std::optional<Name> provider_of_host(const Name& host) const;

private:
    void adopt(const Node& records, const PrivateTypes& types, Symptoms& symptoms);
    Node choose_among_servers(const Scene& scene, const PrivateTypes& types) const;
    void update_roles(const Scene& scene);
    Roles published_roles(const Scene& scene, const Name& identity) const;

    Node records_;
    std::optional<Intent> intent_;
    std::map<Name, Roles> in_force_;
    std::map<Name, ledger::Contribution> contributions_;
};

} // namespace hsync::agent::audit
