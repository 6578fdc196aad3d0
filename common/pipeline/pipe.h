#pragma once

#include "common/pipeline/outlet.h"
#include "common/pipeline/stage.h"
#include "common/pipeline/zone_settings.h"
#include "common/xfr/follower.h"

namespace hsync {

/// One zone's way through a daemon: transferred in, changed by its stage, committed, then served.
class Pipe : Pinned {
public:
    Pipe(Services& services, Name origin);
    /// Loads what is on disk, which is served at once.
    Result<> load();
    void attach(std::unique_ptr<Stage> stage) { stage_ = std::move(stage); }
    void configure(const ZoneSettings& settings);

    /// Has the stage prepare a job again, after the one that is running.
    void rebuild();
    /// A query, a transfer request or a NOTIFY.
    void handle(Request& request);

    const Name& origin() const { return origin_; }
    Stage& stage() const { return *stage_; }
    /// The newest input, which may have been held back.
    const std::optional<Zone>& received() const { return follower_.zone(); }
    /// What is on disk and served.
    const std::optional<Zone>& output() const { return outlet_.zone(); }
    Follower& follower() { return follower_; }
    Outlet& outlet() { return outlet_; }
    bool expired() const;

    Json status() const;

private:
    struct Built;
    void start_in(Duration delay);
    void build(const Zone& input, bool newest);
    void commit(const std::shared_ptr<Built>& built, bool newest);
    void on_committed(const Built& built, bool newest);
    void on_failure(const Zone& input, const Error& error, bool newest);
    void finish();
    void on_refreshed();
    void watch_expiry();
    std::string_view state() const;

    Services& services_;
    Name origin_;
    bool zonemd_verify_ = false;
    Follower follower_;
    Outlet outlet_;
    /// The input that the output was made from.
    std::optional<Zone> accepted_;
    bool building_ = false;
    bool wanted_ = false;
    std::string problem_;
    Duration retry_delay_{};
    Timer next_build_;
    Time saved_refresh_;
    bool expiry_logged_ = false;
    Timer expiry_;
    std::unique_ptr<Stage> stage_;
    Lifetime lifetime_;
};

} // namespace hsync
