#include "agent/receiver/daemon/lanes.h"

namespace hsync::agent::receiver {

void Lanes::enqueue(const Name& child, Job job) {
    std::deque<Job>& lane = lanes_[child];
    lane.push_back(std::move(job));
    if (lane.size() == 1) start_first(child);
}

size_t Lanes::depth(const Name& child) const {
    const auto lane = lanes_.find(child);
    return lane != lanes_.end() ? lane->second.size() : 0;
}

void Lanes::start_first(const Name& child) {
    loop_.post(lifetime_.guard([this, child] {
        const Job job = std::move(lanes_.at(child).front());
        job(Hold(nullptr, lifetime_.guard([this, child](void* /*none*/) { finish_first(child); })));
    }));
}

void Lanes::finish_first(const Name& child) {
    std::deque<Job>& lane = lanes_.at(child);
    lane.pop_front();
    if (lane.empty())
        lanes_.erase(child);
    else
        start_first(child);
}

} // namespace hsync::agent::receiver
