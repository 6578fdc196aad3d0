#pragma once

#include "common/net/request.h"
#include "common/xfr/refresh_schedule.h"
#include "common/xfr/transfer_reader.h"
#include "common/xfr/turnstile.h"

namespace hsync {

/// Keeps a copy of one zone as a secondary does: SOA checks, NOTIFY, IXFR with a fall-back to AXFR, failover
/// between primaries, retries and expiry. A transfer that fails changes nothing.
class Follower : Pinned {
public:
    struct Events {
        /// `zone()` is a new version.
        Task changed;
        /// A refresh has ended, well or badly. Optional.
        Task checked;
    };

    Follower(Loop& loop, Turnstile& turnstile, Name origin, Events events);
    /// The first check starts on the loop's next turn.
    void configure(std::vector<Remote> primaries, TransferOptions options = {});
    /// Starts from a stored copy.
    void restore(Zone zone, Time refreshed_at);

    /// Answers a NOTIFY, and checks the SOA if it came from a primary.
    void handle_notify(Request& request);
    void refresh();
    /// Fetches the whole zone, whatever its serial.
    void retransfer();

    const std::vector<Remote>& primaries() const { return primaries_; }
    const std::optional<Zone>& zone() const { return zone_; }
    /// No record has had a larger TTL since the last full transfer, also among those that were not kept.
    uint32_t largest_ttl() const { return largest_ttl_; }
    const RefreshSchedule& schedule() const { return schedule_; }
    /// Why the last attempt failed; empty after a success.
    const std::string& problem() const { return problem_; }

    struct Tally {
        /// Refreshes. The one that a call of `refresh` brings about has the number `begun + 1`.
        uint64_t begun = 0;
        uint64_t ended = 0;
        /// Transfers that succeeded.
        uint64_t full = 0;
        uint64_t incremental = 0;
    };
    const Tally& tally() const { return tally_; }
    /// How far the refresh has come, for an operator who waits.
    std::string activity() const;

private:
    const Remote& primary() const { return round_.primaries[round_.index]; }
    void begin_round();
    void try_primary();
    void check_serial(Transport transport);
    void on_serial(const Result<uint32_t>& serial);
    void transfer(bool incremental);
    void on_transfer(Result<Transferred> transferred, bool incremental);
    void accept(Transferred transferred);
    void next_primary(const std::optional<Error>& error);
    void end_round();

    /// One pass over the primaries, until one has a newer version or all have been asked.
    struct Round {
        std::vector<Remote> primaries;
        size_t index = 0;
        bool forced = false;
        /// The first primary has announced a newer version, so the SOA query is skipped unless the IXFR
        /// fails.
        bool is_announced = false;
        /// Of the transfer under way.
        size_t records = 0;
        /// A primary is up, and serves our version or a later one.
        bool confirmed = false;
        /// We could not get a version that we wanted.
        bool behind = false;
        std::vector<std::string> errors;
    };

    Loop& loop_;
    Turnstile& turnstile_;
    Name origin_;
    Events events_;
    std::vector<Remote> primaries_;
    TransferOptions options_;

    std::optional<Zone> zone_;
    uint32_t largest_ttl_ = 0;
    RefreshSchedule schedule_;
    std::string problem_;
    Tally tally_;

    enum class Phase : uint8_t { idle, checking, transferring };
    Phase phase_ = Phase::idle;
    bool wanted_again_ = false;
    bool force_next_ = false;
    /// The serial in the last signed NOTIFY, until the next round.
    std::optional<uint32_t> announced_;
    /// The primary to ask first: the last that notified us or answered.
    std::string preferred_;
    Round round_;
    Turnstile::Pass pass_;
    Pending pending_;
    Timer timer_;
};

} // namespace hsync
