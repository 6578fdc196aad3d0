#include "proto-tests/simulation/world/errand_runner.h"

#include "proto-tests/simulation/engine/stand_in_keys.h"
#include "proto-tests/simulation/world/world.h"

namespace hsync::simulation {

ErrandRunner::Outcome ErrandRunner::run(const agent::Recall& /*task*/, bool /*lost*/) {
    return agent::Remembered{memory_};
}

ErrandRunner::Outcome ErrandRunner::run(const agent::Remember& task, bool /*lost*/) {
    memory_ = task.memory;
    if (task.add_key) memory_.keys.push_back({stand_in_dnskey(512, 15, world_.dice.next()), world_.now()});
    return agent::Remembered{memory_};
}

ErrandRunner::Outcome ErrandRunner::run(const agent::FindEndpoints& task, bool lost) {
    if (lost) return agent::EndpointsFound{Error{"timed out"}};
    agent::Endpoints endpoints;
    if (world_.setting.parent == ParentKind::receiver)
        endpoints.dsyncs = {{RRType::ANY, agent::DsyncScheme::update, 53, task.parent}};
    if (world_.setting.parent == ParentKind::scanner)
        endpoints.dsyncs = {{RRType::CDS, agent::DsyncScheme::notify, 53, task.parent},
                            {RRType::CSYNC, agent::DsyncScheme::notify, 53, task.parent}};
    return agent::EndpointsFound{std::move(endpoints), 24h};
}

ErrandRunner::Outcome ErrandRunner::run(const agent::SeekKey& task, bool /*lost*/) {
    return agent::KeySought{site_.agent.ask_servers(task.nameservers, {RRType::KEY})};
}

ErrandRunner::Outcome ErrandRunner::run(const agent::TellParent& task, bool lost) {
    if (lost) {
        // It may be the answer that is lost.
        if (!site_.cut(Link::agent_parent) && world_.dice.percent(50)) answer(task);
        return agent::ParentReplied{task, Error{"timed out"}};
    }
    return agent::ParentReplied{task, answer(task)};
}

agent::ParentReply ErrandRunner::answer(const agent::TellParent& task) {
    if (std::holds_alternative<agent::NotifyParent>(task.word)) {
        world_.parent.scan();
        return {};
    }
    if (std::holds_alternative<agent::BootstrapKey>(task.word)) trusted_keys_.insert(task.key);
    const bool trusted = trusted_keys_.contains(task.key);
    if (std::holds_alternative<agent::AskKeyState>(task.word))
        return {.key_status = trusted ? agent::KeyStatus::trusted : agent::KeyStatus::unknown};
    if (!trusted) return {agent::rcode_badkey, agent::KeyError::unknown};
    if (const auto* added = std::get_if<agent::AddKey>(&task.word)) trusted_keys_.insert(added->key);
    const auto* change = std::get_if<agent::DelegationChange>(&task.word);
    if (change != nullptr && !world_.parent.exchange(*change, "by UPDATE"))
        return {.rcode = Rcode::nxrrset, .text = "NXRRSET"};
    return {};
}

} // namespace hsync::simulation
