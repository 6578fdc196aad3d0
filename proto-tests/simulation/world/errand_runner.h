#pragma once

#include "agent/parent/errands.h"
#include "proto-tests/simulation/world/scene.h"

namespace hsync::simulation {

class World;
struct Site;

/// Does one agent's errands to the parent, and holds what it keeps on disk for them. `lost` stands for a
/// network that fails.
class ErrandRunner {
public:
    ErrandRunner(World& world, Site& site) : world_(world), site_(site) {}

    using Outcome = agent::ErrandDone::Outcome;
    Outcome run(const agent::Recall& task, bool lost);
    Outcome run(const agent::Remember& task, bool lost);
    Outcome run(const agent::FindEndpoints& task, bool lost);
    Outcome run(const agent::SeekKey& task, bool lost);
    Outcome run(const agent::TellParent& task, bool lost);
    static Outcome run(const agent::PublishSignals& /*task*/, bool /*lost*/) {
        return agent::SignalsPublished();
    }
    static Outcome run(const agent::RunHook& /*task*/, bool /*lost*/) { return agent::HookRan(); }

private:
    agent::ParentReply answer(const agent::TellParent& task);

    World& world_;
    Site& site_;
    agent::ParentMemory memory_;
    /// At the parent, which trusts every key that is bootstrapped.
    std::set<Bytes> trusted_keys_;
};

} // namespace hsync::simulation
