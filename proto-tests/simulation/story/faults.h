#pragma once

#include "proto-tests/simulation/world/world.h"

namespace hsync::simulation {

/// Those of the owner, of the parent and of the signers' DNSKEY RRsets, each perhaps.
void change_ttls(World& world);

/// The faults that pass. Some come at any time, and some just as a process takes a step.
class Faults : Pinned {
public:
    explicit Faults(World& world);

    /// Lets a few more happen from now on.
    void release();
    /// Perhaps keeps the edit that the owner is about to make from one provider.
    void threaten_edit();
    /// None is under way or planned.
    bool are_over() const { return open_ == 0; }
    /// Calls off those that wait for a step.
    void disarm() { armed_ = 0; }

private:
    Duration draw_span();
    void strike();
    void cut(Site& site, Link link, Duration span);
    void strike_site(Site& site, Duration span);
    void strike_zone(Duration span);
    void crash(const std::vector<Process*>& processes, Duration span);
    void partition(Site& site, Duration span);
    void put_out(Outage& outage, Duration span);
    void until(Duration span, Timeline::Task end);
    void announce(std::string_view kind, std::string_view where, Duration span);

    World& world_;
    /// The most that one `release` brings.
    size_t fierceness_;
    size_t armed_ = 0;
    size_t open_ = 0;
};

} // namespace hsync::simulation
