#pragma once

#include "agent/core/turn.h"

namespace hsync::agent {

/// Paces one kind of message to the parent: five retries at doubling intervals, and then a long pause.
class Attempts {
public:
    static constexpr unsigned most_retries = 5;

    bool ready(Turn& turn) const { return !running_ && turn.reached(not_before_); }
    bool is_running() const { return running_; }
    bool has_given_up() const { return has_given_up_; }
    /// How many have been answered or have failed.
    unsigned count() const { return answers_ + failures_; }
    /// Why the last one failed, and what follows; empty if it did not.
    const std::string& problem() const { return problem_; }

    void start() { running_ = true; }
    /// The next waits for `first`, doubled for each earlier answer, up to `longest`.
    void answered(Time now, Duration first, Duration longest);
    void failed(const Name& zone, std::string_view what, std::string_view why, Turn& turn);
    void hurry() { not_before_ = {}; }
    /// Forgets all but an attempt that is under way.
    void reset();

private:
    bool running_ = false;
    bool has_given_up_ = false;
    unsigned answers_ = 0;
    unsigned failures_ = 0;
    Time not_before_;
    std::string problem_;
};

/// Why a reply is not the one that was hoped for.
inline const std::string& reply_text(const Result<ParentReply>& reply) {
    return reply ? reply->text : reply.error().message;
}

} // namespace hsync::agent
