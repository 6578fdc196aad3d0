#pragma once

#include "agent/core/core.h"
#include "proto-tests/simulation/world/errand_runner.h"
#include "proto-tests/simulation/world/process.h"

namespace hsync::simulation {

/// Stands for agent/daemon around the shipped Core: it carries out effects in the simulated world.
class AgentHost : public Process {
public:
    AgentHost(World& world, Site& site);

    /// Null while the agent is down.
    const agent::Core* core() const { return core_ ? &*core_ : nullptr; }
    /// What `status` shows.
    std::optional<agent::ZoneReport> report() const;
    /// Follows both ledgers and the apex.
    void notify();
    std::vector<agent::ChildServer> ask_servers(const agent::HostAddresses& hosts,
                                                const std::vector<RRType>& types);

private:
    using Respond = std::function<void(const agent::Ack&)>;

    void on_start() override;
    void on_stop() override;
    agent::Policy make_policy() const;
    void feed(const agent::Event& event);
    void feed_after(Duration wait, agent::Event event);

    bool reaches_combiner() const;
    bool reaches_signer() const;
    void read_combiner_ledger();
    void read_signer_ledger();
    void read_apex();

    /// How long a packet takes; nothing if it is lost.
    std::optional<Duration> travel();
    /// An UPDATE of a ledger, which may be lost, as may its answer.
    void write(std::function<bool()> reaches, std::function<Result<>()> apply,
               std::function<agent::Event(Result<>)> outcome);
    void receive(const agent::Envelope& envelope, Respond respond);

    void perform(const agent::Locate& effect);
    void perform(agent::Send& effect);
    void perform(const agent::Reply& effect);
    void perform(const agent::Store& effect);
    void perform(const agent::Instruct& effect);
    void perform(const agent::Guide& effect);
    void perform(const agent::SurveyParent& effect);
    void perform(const agent::SurveyServers& effect);
    void perform(const agent::WatchApex& effect);
    void perform(const agent::Errand& effect);
    void perform(const agent::Wire& effect);
    void perform(const agent::Note& effect);
    static void perform(const agent::ChangeKeys& /*effect*/) {}
    static void perform(const agent::Forget& /*effect*/) {}
    static void perform(const agent::Pinged& /*effect*/) {}

    World& world_;
    Site& site_;
    std::optional<agent::Core> core_;
    ErrandRunner errands_;
    Trigger wake_;
    Trigger combiner_news_;
    Trigger signer_news_;
    Trigger apex_news_;

    /// What the core has been told.
    struct Seen {
        uint64_t combiner_serial = 0;
        uint64_t signer_serial = 0;
        std::optional<ledger::CombinerEntry> combiner;
        std::optional<ledger::SignerEntry> signer;
        bool watches_apex = false;
        std::optional<Zone> zone;
    } seen_;
    agent::Ticket last_ticket_ = 0;
    std::map<agent::Ticket, Respond> unanswered_;
};

} // namespace hsync::simulation
