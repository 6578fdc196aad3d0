#pragma once

#include "common/net/loop.h"

#include <deque>

namespace hsync::agent {

/// Starts tasks in their order, and at most `rate` in a second: a tenth of them in each tenth of it.
class Throttle : Pinned {
public:
    static constexpr size_t turns_in_a_second = 10;

    /// `rate` is at least `turns_in_a_second`.
    Throttle(Loop& loop, size_t rate) : rate_(rate), turn_(loop) {}
    void set_rate(size_t rate) { rate_ = rate; }

    /// Starts the task at once if this turn has room for it.
    void add(Task task);

private:
    void start_some();

    size_t rate_;
    std::deque<Task> waiting_;
    size_t started_in_turn_ = 0;
    Timer turn_;
};

} // namespace hsync::agent
