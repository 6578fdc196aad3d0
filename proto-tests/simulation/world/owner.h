#pragma once

#include "agent/core/shared_zone.h"
#include "proto-tests/simulation/world/plan.h"
#include "proto-tests/simulation/world/scene.h"

namespace hsync::simulation {

class World;

/// The zone's owner and its primary.
class Owner {
public:
    explicit Owner(World& world) : world_(world) {}

    /// The zone and its delegation as the run begins.
    void open(const Plan& plan);
    void set_plan(const Plan& plan);
    void edit_data();
    void change_ttls();
    /// Adds a second HSYNCPARAM record, until the next `set_plan`.
    void break_intent();
    /// Reads an agent's status, and does by hand what that asks for.
    void tend();

    const Plan& plan() const { return plan_; }
    const Zone& zone() const { return zone_; }
    /// Of the providers that are to serve.
    std::set<Name> planned_nameservers() const;

private:
    void tend_nameservers(const agent::ZoneReport& report);
    /// The agents may not, or cannot.
    bool must_tell_parent(const agent::DelegationChange& change) const;
    /// The owner lists no nameserver that needs glue.
    std::set<Name> outside_zone(std::set<Name> hosts) const;
    void draw_ttls();
    void publish();

    World& world_;
    Plan plan_;
    std::set<Name> nameservers_;
    bool broken_ = false;
    uint32_t edition_ = 0;
    uint32_t serial_ = 0;
    uint32_t soa_ttl_ = 0;
    uint32_t denial_ttl_ = 0;
    uint32_t ns_ttl_ = 0;
    uint32_t data_ttl_ = 0;
    Zone zone_;
};

} // namespace hsync::simulation
