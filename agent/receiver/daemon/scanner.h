#pragma once

#include "agent/receiver/daemon/registry.h"
#include "agent/receiver/daemon/schedule.h"
#include "agent/receiver/rules/csync.h"

namespace hsync::agent::receiver {

/// Reads a child's CDS or CSYNC after a NOTIFY. While that fails it tries again, for twice `patience`.
class Scanner : Pinned {
public:
    struct Watch {
        Time until;
        unsigned failures = 0;
        /// A NOTIFY has come since the last scan began.
        bool is_stale = false;
        std::string problem;
        Outages outages;
    };

    /// `type` is CDS or CSYNC.
    Scanner(Registry& registry, RRType type)
        : registry_(registry), type_(type),
          schedule_(registry.loop, 64, [this](const Name& child) { start(child); }) {}

    /// False if too many children are being watched.
    bool notify(const Name& child);
    RRType type() const { return type_; }
    const std::map<Name, Watch>& watches() const { return watches_; }

private:
    void start(const Name& child);
    void scan_cds(const Case& job);
    void scan_csync(const Case& job);
    void follow_plan(const Case& job, const CsyncPlan& plan);
    void grant(const Case& job, const Result<std::optional<Wish>>& wish);
    void conclude(const Name& child, const Result<>& outcome);

    Registry& registry_;
    RRType type_;
    std::map<Name, Watch> watches_;
    Schedule schedule_;
};

} // namespace hsync::agent::receiver
