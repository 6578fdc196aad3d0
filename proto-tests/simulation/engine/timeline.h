#pragma once

#include "common/base/time.h"

#include <functional>
#include <vector>

namespace hsync::simulation {

/// Virtual time, and what is due in it. Tasks that are due together run in the order of their making.
class Timeline {
public:
    using Task = std::function<void()>;
    static constexpr Time start = from_unix_seconds(1'800'000'000);

    Time now() const { return now_; }
    uint64_t steps() const { return steps_; }

    void at(Time when, Task task);
    void after(Duration wait, Task task) { at(now_ + wait, std::move(task)); }
    /// Runs the next task. If none is due by `limit`, moves there and returns false.
    bool step(Time limit);

private:
    struct Entry {
        Time when;
        uint64_t order;
        size_t slot;
        auto operator<=>(const Entry&) const = default;
    };

    Time now_ = start;
    uint64_t made_ = 0;
    uint64_t steps_ = 0;
    std::vector<Entry> heap_;
    /// Apart from the heap, which then moves only small entries.
    std::vector<Task> slots_;
    std::vector<size_t> free_slots_;
};

/// Since the start, like "2d 03:15:00.250".
std::string elapsed_text(Time time);

} // namespace hsync::simulation
