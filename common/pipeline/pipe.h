#pragma once

#include "common/pipeline/channels.h"
#include "common/pipeline/outlet.h"
#include "common/pipeline/recovery.h"
#include "common/pipeline/stage.h"
#include "common/pipeline/zone_settings.h"
#include "common/storage/snapshot_stager.h"

namespace hsync {

/// One zone's way through a daemon: transferred in, changed by its stage, committed, then served.
class Pipe : Pinned {
public:
    Pipe(Services& services, LedgerOutlet& ledger, Name origin);
    /// Loads what is on disk, which is served at once.
    Result<> load();
    void attach(std::unique_ptr<Stage> stage) { stage_ = std::move(stage); }
    void configure(const ZoneSettings& settings);
    /// Takes a change of the source or the grants that is on disk.
    void rewire(const ledger::WiringWrite& write);

    /// Has the stage prepare a job again, after the one that is running.
    void rebuild();
    /// A query, a transfer request or a NOTIFY.
    void handle(const RequestPtr& request);
    /// `zone resume`.
    void resume_by_hand(bool forced, const Respond& respond);

    const Name& origin() const { return origin_; }
    Stage& stage() const { return *stage_; }
    /// The newest input, which may have been held back.
    const std::optional<Zone>& received() const { return received_; }
    /// What is on disk and, except during a recovery, served.
    const std::optional<Zone>& output() const { return outlet_.zone(); }
    Intake& intake() { return intake_; }
    Outlet& outlet() { return outlet_; }
    const Recovery& recovery() const { return recovery_; }
    /// What the recovery waits for; empty if there is none.
    std::string recovery_problem() const;
    bool expired() const;
    /// A job runs, or is about to.
    bool busy() const { return building_ || wanted_; }
    /// Why the newest input is held back; empty if it is not.
    const std::string& problem() const { return problem_; }
    /// How many jobs have failed.
    uint64_t failures() const { return failures_; }
    const std::string& alarm() const { return channels_.alarm(); }

    Json status() const;

private:
    struct Built;
    void connect(JournalLimits limits);
    /// Picks the next input, and tells the ledger how the source does.
    std::optional<Input> take_stock();
    ledger::Recovery recovery_facts() const;
    bool may_build_from(const Input& input) const;
    void on_recovery_changed();
    void answer_primary(Request& request) const;
    void start_in(Duration delay);
    void build(const Input& input, bool newest);
    /// Has large snapshots written ahead, the input's and then the output's, and commits.
    void stage_snapshot(const std::shared_ptr<Built>& built, zone_store::Side side, bool newest);
    void commit(const std::shared_ptr<Built>& built, bool newest);
    void on_committed(const Built& built, bool newest);
    void on_failure(const Input& input, const Error& error, bool newest);
    void finish();
    void on_checked();
    void watch_expiry();
    void notify();
    std::string_view state() const;

    Services& services_;
    Name origin_;
    bool zonemd_verify_ = false;
    std::vector<Remote> secondaries_;
    Channels channels_;
    Intake intake_;
    Outlet outlet_;
    Recovery recovery_;
    SnapshotStager stager_;
    bool is_configured_ = false;
    bool was_recovering_ = false;
    /// Serves the input, while there are peers that take the owner's zone from us.
    std::unique_ptr<Outlet> handover_;
    std::optional<Zone> received_;
    bool building_ = false;
    bool wanted_ = false;
    std::string problem_;
    uint64_t failures_ = 0;
    Duration retry_delay_{};
    Timer next_build_;
    Time saved_refresh_;
    bool expiry_logged_ = false;
    Timer expiry_;
    std::unique_ptr<Stage> stage_;
    Lifetime lifetime_;
};

} // namespace hsync
