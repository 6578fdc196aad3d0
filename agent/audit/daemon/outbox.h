#pragma once

#include "agent/audit/daemon/finding_store.h"
#include "agent/audit/daemon/settings.h"

#include <deque>

namespace hsync::agent::audit {

/// Hands reports to the command or to the webhook: in order, one at a time, and again after a failure.
class Outbox : Pinned {
public:
    Outbox(Loop& loop, FindingStore& store, Channel channel, Name identity)
        : loop_(loop), store_(store), channel_(channel), identity_(std::move(identity)), retry_(loop) {}

    /// What waits is tried at once, or dropped if the channel is no longer configured.
    void configure(const ReportSettings& settings);
    /// The delivery must be in the store, or on its way there.
    void add(Delivery delivery);

    Channel channel() const { return channel_; }
    bool is_configured() const;
    size_t waiting() const { return queue_.size(); }
    /// Why the last attempt failed; empty after a success.
    const std::string& problem() const { return problem_; }

private:
    void send_next();
    void on_sent(const Result<>& result);
    void drop_first();

    Loop& loop_;
    FindingStore& store_;
    Channel channel_;
    Name identity_;
    ReportSettings settings_;
    std::deque<Delivery> queue_;
    bool is_sending_ = false;
    Duration pause_{};
    Timer retry_;
    std::string problem_;
    Lifetime lifetime_;
};

} // namespace hsync::agent::audit
