#pragma once

#include "agent/parent/change.h"
#include "proto-tests/simulation/world/scene.h"

namespace hsync::simulation {

class World;

/// A part that is unset stays as it is.
struct ParentOrder {
    std::optional<std::set<Name>> nameservers;
    agent::HostAddresses glue;
    std::optional<std::set<Bytes>> ds;
};

/// A registry that is slow to publish, and its servers, which lag behind it. It does what it is asked without
/// checking that this is safe.
class Parent {
public:
    explicit Parent(World& world);

    /// The delegation with which the run begins.
    void open(const ParentOrder& change);
    /// Changes are published in the order of their acceptance.
    void accept(const ParentOrder& change, std::string_view asker);
    /// Accepts the change if the delegation is still the one that it starts from.
    bool exchange(const agent::DelegationChange& change, std::string_view asker);
    /// Reads CDS and CSYNC at the delegated servers, and accepts what all of them ask for.
    void scan();
    void change_ttls();
    /// The second server gets nothing new before then.
    void stall_until(Time end) { servers_[1].busy_until = std::max(servers_[1].busy_until, end); }

    /// With all that has been accepted.
    const agent::Delegation& accepted() const { return accepted_.delegation; }
    /// All servers serve that.
    bool is_settled() const;
    agent::ParentSurvey survey() const;

    /// The second server does not answer the agents.
    Outage hidden;

private:
    struct Server {
        Name name;
        Address address;
        size_t near_node = 0;
        size_t far_node = 0;
        agent::ServedDelegation served;
        Time busy_until;
        Time far_node_busy_until;
    };

    void apply(const ParentOrder& change);
    void publish_later();
    void serve(Server& server, const agent::ServedDelegation& delegation, Duration far_lag);
    /// Nothing if a server is silent that has not been so for long.
    std::optional<std::vector<const Zone*>> ask_delegated_servers();

    World& world_;
    agent::ServedDelegation accepted_;
    Time busy_until_;
    std::array<Server, 2> servers_;
    std::map<Name, Time> silent_since_;
};

} // namespace hsync::simulation
