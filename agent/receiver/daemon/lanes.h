#pragma once

#include "common/dns/name.h"
#include "common/net/loop.h"

#include <deque>
#include <map>

namespace hsync::agent::receiver {

/// Runs the jobs of each child one at a time, so that each sees what the one before has done.
class Lanes : Pinned {
public:
    /// The job lasts until the last copy is dropped.
    using Hold = std::shared_ptr<void>;
    using Job = std::function<void(const Hold&)>;

    explicit Lanes(Loop& loop) : loop_(loop) {}

    /// The job never starts from within this call.
    void enqueue(const Name& child, Job job);
    /// How many jobs run or wait.
    size_t depth(const Name& child) const;
    size_t busy_children() const { return lanes_.size(); }

private:
    void start_first(const Name& child);
    void finish_first(const Name& child);

    Loop& loop_;
    std::map<Name, std::deque<Job>> lanes_;
    Lifetime lifetime_;
};

} // namespace hsync::agent::receiver
