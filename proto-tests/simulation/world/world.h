#pragma once

#include "proto-tests/simulation/world/agent_host.h"
#include "proto-tests/simulation/world/combiner_host.h"
#include "proto-tests/simulation/world/nameserver.h"
#include "proto-tests/simulation/world/owner.h"
#include "proto-tests/simulation/world/parent.h"
#include "proto-tests/simulation/world/signer_host.h"

namespace hsync::simulation {

/// The links of one provider that a fault can cut.
enum class Link : uint8_t { owner_combiner, combiner_signer, agent_combiner, agent_signer, agent_parent };
inline constexpr std::array<std::string_view, 5> link_names{
    "owner to combiner", "combiner to signer", "agent to combiner", "agent to signer", "agent to parent"};

/// One provider: its three daemons and its nameservers. All start out stopped.
struct Site : Pinned {
    Site(World& world, size_t number);

    std::vector<Process*> processes();
    /// Configures the zone, or takes it out of the configuration and destroys all that was stored for it.
    void take_zone();
    void drop_zone();

    Outage& cut(Link link) { return cuts_[static_cast<size_t>(link)]; }

    const size_t number;
    const std::string label;
    const Name identity;
    std::deque<Nameserver> nameservers;
    CombinerHost combiner;
    SignerHost signer;
    AgentHost agent;
    /// From the other providers' daemons and nameservers, by their number.
    std::array<Outage, most_providers> cut_from;
    bool has_zone = false;
    bool is_dead = false;

private:
    std::array<Outage, link_names.size()> cuts_;
};

class World : public Scene {
public:
    World(uint64_t seed, Sabotage sabotage, Detail detail);

    /// That of the zone's keys, as its providers have agreed.
    uint8_t algorithm = 13;
    /// Messages and ledger writes are lost, repeated and delayed.
    Outage storm;
    Parent parent;
    std::deque<Site> sites;
    Owner owner;

    Site& site(const Name& identity);
    /// The provider that runs the nameserver.
    Site& site_of(NameView host);
    Nameserver& nameserver(NameView host);

    /// Lets everyone who follows a zone or a ledger look for news.
    void notify_all();
    /// False if the run has failed.
    bool run_for(Duration span);
};

} // namespace hsync::simulation
