#pragma once

#include "agent/receiver/daemon/registry.h"
#include "agent/receiver/daemon/schedule.h"

namespace hsync::agent::receiver {

/// Works off the queue: one change at a time for each parent, and each child's in order. A change that fails
/// is tried for ever, and holds up no other child.
class Provisioner : Pinned {
public:
    explicit Provisioner(Registry& registry) : registry_(registry) {}

    /// After the child's queue has changed.
    void attend(const Name& child);
    /// Tries all that is queued now, since a new configuration may have mended what failed.
    void start_over();
    /// Why the child's next change has not gone through; empty if nothing has failed.
    std::string problem(const Name& child) const;

private:
    struct Outlet {
        Outlet(Provisioner& owner, const Name& parent);
        Schedule schedule;
        Pending exchange;
    };
    struct Failure {
        unsigned count = 0;
        Time retry;
        std::string problem;
    };
    std::optional<Time> next_time(const Name& child) const;
    void start(const Name& parent, const Name& child);
    void send_update(const Parent& parent, const Change& change);
    void run_command(const Parent& parent, const Change& change);
    void record(const Change& change, Entry entry);
    void retry_later(const Change& change, const Error& error);

    Registry& registry_;
    std::map<Name, Outlet> outlets_;
    std::map<Name, Failure> failures_;
    Lifetime lifetime_;
};

} // namespace hsync::agent::receiver
