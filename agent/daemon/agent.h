#pragma once

#include "agent/audit/daemon/auditor.h"
#include "agent/core/core.h"
#include "agent/daemon/config.h"
#include "agent/daemon/inquirer.h"
#include "agent/daemon/status.h"
#include "agent/errands/errand_runner.h"
#include "agent/ledgers/pair_links.h"
#include "agent/page/zone_list.h"
#include "agent/transport/switchboard.h"
#include "common/daemon/shell.h"

namespace hsync::agent {

/// The daemon: it feeds the core with events and carries out its effects, and decides nothing itself.
class Agent final : public Daemon {
public:
    /// `reconfigure` must follow.
    Agent(Loop& loop, const Configuration& configuration, OwnKeys keys, std::unique_ptr<MemoryStore> store);
    /// Before `reconfigure`, in `mode: auditor`.
    Result<> become_auditor(Loop& loop);

    Result<> reconfigure(const Configuration& configuration) override;
    void handle(const RequestPtr& request) override;
    void execute(const Invocation& invocation, Respond respond) override;
    void measure(Metrics& metrics) const override;
    std::vector<std::string> ailments() const override;
    bool serve(const HttpRequest& request, const HttpReply& reply) override;

private:
    /// May be called while effects are being carried out; the event then waits its turn.
    void feed(Event event);
    void perform(const Locate& effect) { switchboard_.locate(effect.peer); }
    void perform(const Forget& effect) { switchboard_.forget(effect.peer); }
    void perform(const Send& effect) { switchboard_.send(effect); }
    void perform(const Reply& effect);
    void perform(const Store& effect) {
        auditor_ ? auditor_->store(effect) : pairs_.link_of(effect.zone).store(effect);
    }
    void perform(const Instruct& effect) { pairs_.link_of(effect.zone).instruct(effect); }
    void perform(const ChangeKeys& effect) { pairs_.link_of(effect.zone).change_keys(effect); }
    void perform(const Guide& effect) { pairs_.link_of(effect.zone).guide(effect); }
    void perform(const SurveyParent& effect);
    void perform(const SurveyServers& effect);
    void perform(const Wire& effect) { pairs_.link_of(effect.zone).wire(effect); }
    void perform(const WatchApex& effect) {
        if (!auditor_) pairs_.watch(effect);
    }
    void perform(const Errand& effect) { errands_.run(effect); }
    void perform(const Pinged& effect);
    static void perform(const Note& effect);

    void receive(Envelope envelope, Answer answer);
    void ping(const Name& peer, Respond respond);
    void status(const Invocation& invocation, const Respond& respond);
    Result<Output> describe(const StatusQuery& query) const;
    Result<Output> resync(const Invocation& invocation);
    Result<Output> command_courier(const Invocation& invocation, ParentCommand::Kind kind);
    void check_zone(const Invocation& invocation, Respond respond);
    void recall_unlisted_zones();
    std::vector<std::string> problems() const;
    std::vector<page::ZoneLine> zone_lines() const;

    Settings settings_;
    Core core_;
    std::deque<Event> events_;
    bool feeding_ = false;
    Timer wake_;

    Resolver resolver_;
    Surveyor surveyor_;
    Switchboard switchboard_;
    PairLinks pairs_;
    /// If set, it takes the place of `pairs_`.
    std::unique_ptr<audit::Auditor> auditor_;
    Inquirer inquirer_;
    ErrandRunner errands_;
    Timer recall_;
    page::ZoneList zone_list_;

    Ticket last_ticket_ = 0;
    std::map<Ticket, Answer> unanswered_;
    /// By nonce.
    std::map<std::string, std::function<void(const Result<>&)>> pings_;
};

} // namespace hsync::agent
