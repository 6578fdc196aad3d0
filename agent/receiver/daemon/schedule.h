#pragma once

#include "agent/core/agenda.h"
#include "common/base/clock.h"
#include "common/net/loop.h"

namespace hsync::agent::receiver {

/// Starts a task for each child when its time has come, and only so many at once.
class Schedule : Pinned {
public:
    /// The task must end with a call of `finish`.
    Schedule(Loop& loop, size_t width, std::function<void(const Name&)> task)
        : width_(width), task_(std::move(task)), timer_(loop) {}

    /// While the child's task runs this does nothing, since `finish` sets the next time.
    void set(const Name& child, std::optional<Time> when) {
        if (running_.contains(child)) return;
        agenda_.set(child, when);
        arm();
    }

    void finish(const Name& child, std::optional<Time> next) {
        running_.erase(child);
        set(child, next);
    }

private:
    void arm() {
        if (running_.size() >= width_ || agenda_.next() == Time::max()) return timer_.cancel();
        timer_.start_at(agenda_.next(), [this] {
            if (const auto child = agenda_.take_due(now())) {
                running_.insert(*child);
                task_(*child);
            }
            arm();
        });
    }

    size_t width_;
    std::function<void(const Name&)> task_;
    Agenda agenda_;
    std::set<Name> running_;
    Timer timer_;
};

} // namespace hsync::agent::receiver
