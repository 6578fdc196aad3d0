#pragma once

#include "common/pipeline/services.h"
#include "common/pipeline/supply.h"
#include "common/xfr/follower.h"

namespace hsync {

/// A version that has come in.
struct Input {
    Zone zone;
    /// The name of the key of the source that it came from; nothing for the feed.
    std::optional<Name> key;
};

/// The receiving side of one zone: its configured feed, the source that the agent has assigned, and the input
/// that the output was made from.
class Intake : Pinned {
public:
    struct Events {
        /// The feed or the source has a new version.
        Task changed;
        /// A refresh of either has ended, well or badly.
        Task checked;
    };

    Intake(Services& services, Name origin, Events events);
    /// Comes first.
    void restore(Input input, Time refreshed_at);
    void configure(std::vector<Remote> primaries, TransferOptions options);
    /// `servers` share one key. With none there is no source.
    void assign(std::vector<Remote> servers);

    void handle_notify(Request& request);
    void refresh();
    void retransfer();

    Supplies supplies(SourceUse use, const std::optional<Zone>& output) const;
    /// What the next output is to be made from.
    std::optional<Input> choose(const Supplies& supplies) const;
    void accept(Input input);
    const std::optional<Input>& accepted() const { return accepted_; }

    /// That of whoever supplied `input`.
    const RefreshSchedule& schedule_of(const std::optional<Input>& input) const;
    /// The accepted input's, by which the output expires.
    const RefreshSchedule& schedule() const { return schedule_of(accepted_); }
    const Follower& feed() const { return feed_; }
    const Follower* source() const { return source_.get(); }
    /// The one of these two that the output follows.
    const Follower& supplier() const;

private:
    Supplier supplier_of(const std::optional<Input>& input) const;
    void on_feed_changed();

    Services& services_;
    Name origin_;
    Events events_;
    TransferOptions options_;
    Follower feed_;
    std::unique_ptr<Follower> source_;
    std::optional<Name> source_key_;
    std::optional<Input> accepted_;
    /// For an accepted input whose source is gone.
    RefreshSchedule former_schedule_;
    /// The operator wants the feed's copy in its place, whatever the serials.
    bool former_given_up_ = false;
};

} // namespace hsync
