#pragma once

#include "agent/audit/rules/freshness.h"
#include "agent/audit/rules/roster.h"

namespace hsync::agent::audit {

/// Who audits, and what it knows of the other agents.
struct Standpoint {
    Name identity;
    PrivateTypes types;
    /// Those that we are not in touch with, and why.
    std::map<Name, std::string> silent_peers;
};

/// All of an auditor's decisions about one zone. Looks and contributions go in, and reports come out.
class ZoneAudit {
public:
    /// `findings` are those of an earlier run.
    explicit ZoneAudit(std::vector<Finding> findings = {}) : findings_(std::move(findings)) {}

    std::vector<Report> take(const Look& look, const Standpoint& standpoint, const Limits& limits);
    void hold(const Name& origin, ledger::Contribution contribution) {
        roster_.hold(origin, std::move(contribution));
    }
    /// The zone is audited no more.
    std::vector<Report> close_all(Time now);

    /// Open or not, the worst first.
    const std::vector<Finding>& findings() const { return findings_; }
    /// Another look would open a critical finding.
    bool wants_confirmation() const;
    /// Nothing before the first look.
    const std::optional<Scene>& scene() const { return scene_; }
    const Roster& roster() const { return roster_; }

private:
    Symptoms examine(const Scene& scene, const Look& look, const Standpoint& standpoint,
                     const Limits& limits);
    void check_peers(const Standpoint& standpoint, Symptoms& symptoms) const;
    bool is_hidden(const Symptom& symptom, const Scene& scene, const Standpoint& standpoint) const;

    std::optional<Scene> scene_;
    Roster roster_;
    Freshness freshness_;
    std::vector<Finding> findings_;
};

} // namespace hsync::agent::audit
