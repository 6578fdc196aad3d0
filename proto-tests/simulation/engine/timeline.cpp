#include "proto-tests/simulation/engine/timeline.h"

#include <algorithm>

namespace hsync::simulation {

void Timeline::at(Time when, Task task) {
    if (free_slots_.empty()) {
        free_slots_.push_back(slots_.size());
        slots_.emplace_back();
    }
    const size_t slot = free_slots_.back();
    free_slots_.pop_back();
    slots_[slot] = std::move(task);
    heap_.push_back({std::max(when, now_), ++made_, slot});
    std::ranges::push_heap(heap_, std::greater());
}

bool Timeline::step(Time limit) {
    if (heap_.empty() || heap_.front().when > limit) {
        now_ = std::max(now_, limit);
        return false;
    }
    std::ranges::pop_heap(heap_, std::greater());
    const Entry entry = heap_.back();
    heap_.pop_back();
    const Task task = std::move(slots_[entry.slot]);
    free_slots_.push_back(entry.slot);
    now_ = entry.when;
    ++steps_;
    task();
    return true;
}

std::string elapsed_text(Time time) {
    const Duration span = time - Timeline::start;
    return fmt::format("{}d {:02}:{:02}:{:02}.{:03}", span / 24h, span / 1h % 24, span / 1min % 60,
                       span / 1s % 60, span.count() % 1000);
}

} // namespace hsync::simulation
