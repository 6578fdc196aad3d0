#pragma once

#include "agent/audit/daemon/looker.h"
#include "agent/audit/daemon/outbox.h"
#include "agent/audit/rules/zone_audit.h"
#include "agent/core/core.h"
#include "agent/page/zone_list.h"
#include "common/daemon/shell.h"

namespace hsync::agent::audit {

/// What an agent has in place of a combiner and a signer in `mode: auditor`. It looks at each zone in turn,
/// tells the core whom to talk to, takes what they contribute, and reports the findings.
class Auditor : Pinned {
public:
    using Emit = std::function<void(Event)>;

    /// `configure` must follow.
    Auditor(Loop& loop, Surveyor& surveyor, const Core& core, std::unique_ptr<FindingStore> store, Emit emit);
    void configure(const AuditSettings& settings, const PrivateTypes& types);

    void store(const Store& store);
    /// A NOTIFY from the owner's primary brings the next look forward.
    void handle_notify(Request& request);
    /// Calls back once a look that starts from now on has been judged.
    void check(const Name& zone, std::function<void(Result<>)> done);

    /// Fills `json`, and returns the text. `problems` are those of the daemon as a whole.
    Result<std::string> status(const std::optional<Name>& zone, const std::vector<std::string>& problems,
                               Json& json) const;
    std::vector<page::ZoneLine> zone_lines() const;
    void measure(Metrics& metrics) const;
    std::vector<std::string> problems() const;

private:
    using Waiters = std::vector<std::function<void(Result<>)>>;
    struct Watched {
        ZoneAudit audit;
        ZoneSettings settings;
        /// What the core was told last.
        std::optional<ledger::CombinerEntry> entry;
        /// Another look is to follow the one under way.
        bool is_hurried = false;
        Waiters waiters;
    };

    void drop(const Name& zone);
    void hurry(const Name& zone);
    void start_due();
    void judge(const Look& look);
    void announce(const Name& zone, const std::vector<Finding>& findings, const std::vector<Report>& reports);
    void tell_core(const Name& zone, Watched& watched);
    Standpoint standpoint() const;

    const Core& core_;
    Emit emit_;
    PrivateTypes types_;
    std::unique_ptr<FindingStore> store_;
    std::array<Outbox, 2> outboxes_;
    int64_t last_delivery_ = 0;
    std::map<Name, Watched> zones_;
    Agenda agenda_;
    std::set<Name> looking_;
    Timer timer_;
    Looker looker_;
};

} // namespace hsync::agent::audit
