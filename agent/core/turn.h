#pragma once

#include "agent/core/events.h"

namespace hsync::agent {

/// How far a message's stamp may be from our clock. TSIG allows as much.
constexpr Duration clock_tolerance = 5min;

/// What the parts of the core share while one event is handled.
class Turn {
public:
    Turn(const Policy& policy, Time now, Stamp& last_stamp)
        : policy(policy), now(now), last_stamp_(last_stamp) {}

    const Policy& policy;
    const Time now;
    std::vector<Effect> effects;

    template <class... Args>
    void note(log::Level level, fmt::format_string<Args...> format, Args&&... args) {
        effects.emplace_back(Note{level, fmt::format(format, std::forward<Args>(args)...)});
    }

    /// Stamps a message, and gives it a new id unless one is given. Returns the id.
    std::string send(const Name& peer, Body body, std::string id = {});

    /// Whether `when` has come. If not, the zone or peer under review is reviewed again then.
    bool reached(Time when);
    /// The earliest time not reached since the last call.
    std::optional<Time> take_wake() { return std::exchange(wake_, std::nullopt); }

private:
    Stamp& last_stamp_;
    std::optional<Time> wake_;
};

/// Paces one job: a single attempt at a time, and a doubling wait between those that fail.
class Pacer {
public:
    bool ready(Turn& turn) const { return !running_ && turn.reached(not_before_); }
    bool is_running() const { return running_; }
    unsigned failures() const { return failures_; }

    void start() { running_ = true; }
    /// Ends an attempt. The next waits for `first`, doubled for each earlier failure, up to `longest`.
    void back_off(Time now, Duration first, Duration longest);
    /// The same with the usual waits.
    void back_off(const Turn& turn) {
        back_off(turn.now, turn.policy.timers.retry, turn.policy.timers.retry * 30);
    }
    /// Ends an attempt, and forgets the failures.
    void finish(Time not_before = {}) {
        running_ = false;
        failures_ = 0;
        not_before_ = not_before;
    }
    /// Cuts the wait short.
    void hurry() { not_before_ = {}; }
    /// Cuts the wait short and forgets the failures. An attempt under way goes on.
    void reset() {
        hurry();
        failures_ = 0;
    }

private:
    bool running_ = false;
    unsigned failures_ = 0;
    Time not_before_;
};

/// Paces a request whose effect we wait to see. Even a success is repeated, in case that never shows.
class Repeater : public Pacer {
public:
    /// Ends an attempt. True if it failed for another reason than the last, which is worth a log line.
    bool fails_anew(const Result<>& result, const Turn& turn);
    /// Why the last attempt failed; empty if it did not.
    const std::string& problem() const { return problem_; }
    void forget_problem() { problem_.clear(); }

private:
    std::string problem_;
};

} // namespace hsync::agent
