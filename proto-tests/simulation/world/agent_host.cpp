#include "proto-tests/simulation/world/agent_host.h"

#include "proto-tests/simulation/world/world.h"

namespace hsync::simulation {
namespace {

constexpr Duration query_timeout = 3s;

Node selected_rrsets(const Node& apex, const std::vector<RRType>& types) {
    NodeBuilder selected(apex.owner());
    for (const RRsetView rrset : apex.rrsets())
        if (std::ranges::count(types, rrset.type() == RRType::RRSIG ? rrset.covered() : rrset.type()) > 0)
            selected.add(rrset);
    return selected.build();
}

} // namespace

AgentHost::AgentHost(World& world, Site& site)
    : Process(world, site.label + " agent"), world_(world), site_(site), errands_(world, site),
      wake_(world, *this,
            [this] {
                if (core_->next_wake() <= world_.now()) feed(agent::Woken{});
                wake_.at(core_->next_wake());
            }),
      combiner_news_(world, *this, [this] { read_combiner_ledger(); }),
      signer_news_(world, *this, [this] { read_signer_ledger(); }),
      apex_news_(world, *this, [this] { read_apex(); }) {}

/// Timers that only pace the traffic are slower than by default, or heartbeats would be all that a run does.
agent::Policy AgentHost::make_policy() const {
    const Setting& setting = world_.setting;
    agent::Policy policy{site_.identity};
    for (const Nameserver& nameserver : site_.nameservers) {
        if (nameserver.name.is_within(world_.zone))
            policy.in_zone_nameservers[site_.label] = {nameserver.address.with_port(0)};
        else
            policy.nameservers.push_back(nameserver.name);
    }
    policy.timers = {.beat = 1h, .discovery_retry = 24h, .retry = setting.pace / 30, .lease = 72h};
    policy.watching = {.busy = setting.pace,
                       .idle = setting.pace * 6,
                       .margin = setting.margin,
                       .parent_margin = setting.parent_delay};
    policy.parent = {.retry = setting.pace / 4, .pause = setting.pace * 6, .key_check = 168h};
    const Address address(Bytes{10, 1, static_cast<uint8_t>(site_.number), 1}, 53);
    policy.transfers = {
        {agent::PairAddresses{{address}, {address.with_port(54)}}}, Bytes(32, site_.number), setting.pace};
    policy.gates.taken_out = world_.sabotage.gate;
    return policy;
}

void AgentHost::on_start() {
    core_.emplace(make_policy(), world_.dice.next());
    notify();
}

void AgentHost::on_stop() {
    core_.reset();
    seen_ = {};
    unanswered_.clear();
}

std::optional<agent::ZoneReport> AgentHost::report() const {
    return core_ ? core_->zone_report(world_.zone) : std::nullopt;
}

void AgentHost::feed(const agent::Event& event) {
    for (agent::Effect& effect : core_->step(event, world_.now()))
        std::visit([this](auto& each) { this->perform(each); }, effect);
    wake_.at(core_->next_wake());
}

void AgentHost::feed_after(Duration wait, agent::Event event) {
    after(wait, [this, event = std::move(event)] { feed(event); });
}

bool AgentHost::reaches_combiner() const {
    return site_.combiner.is_up() && !site_.cut(Link::agent_combiner);
}

bool AgentHost::reaches_signer() const {
    return site_.signer.is_up() && !site_.cut(Link::agent_signer);
}

void AgentHost::notify() {
    if (!is_up()) return;
    if (reaches_combiner() && seen_.combiner_serial != site_.combiner.ledger_serial()) combiner_news_.soon();
    if (!reaches_signer()) return;
    if (seen_.signer_serial != site_.signer.ledger_serial()) signer_news_.soon();
    const Zone* zone = site_.signer.offered();
    if (seen_.watches_apex && zone != nullptr && !(seen_.zone && seen_.zone->is_copy_of(*zone)))
        apex_news_.soon();
}

void AgentHost::read_combiner_ledger() {
    if (!reaches_combiner()) return;
    seen_.combiner_serial = site_.combiner.ledger_serial();
    ledger::CombinerEntry entry = site_.combiner.entry();
    if (entry == seen_.combiner) return;
    seen_.combiner = entry;
    feed(agent::CombinerSeen{world_.zone, std::move(entry)});
}

void AgentHost::read_signer_ledger() {
    if (!reaches_signer()) return;
    seen_.signer_serial = site_.signer.ledger_serial();
    ledger::SignerEntry entry = site_.signer.entry();
    if (entry == seen_.signer) return;
    seen_.signer = entry;
    feed(agent::SignerSeen{world_.zone, std::move(entry)});
}

void AgentHost::read_apex() {
    const Zone* zone = site_.signer.offered();
    if (!seen_.watches_apex || !reaches_signer() || zone == nullptr) return;
    const bool is_new = !seen_.zone || seen_.zone->serial() != zone->serial();
    seen_.zone = *zone;
    if (is_new) feed(agent::ApexSeen{world_.zone, zone->apex()});
}

void AgentHost::perform(const agent::WatchApex& effect) {
    seen_.watches_apex = effect.wanted;
    seen_.zone.reset();
    notify();
}

void AgentHost::perform(const agent::Note& effect) {
    world_.say(label(), "{}", effect.text);
}

std::optional<Duration> AgentHost::travel() {
    if (!world_.storm || world_.dice.percent(50)) return world_.latency();
    if (world_.dice.percent(50)) {
        world_.count("fault: message delayed");
        return world_.dice.any_scale(8min);
    }
    world_.count("fault: message lost");
    return std::nullopt;
}

void AgentHost::write(std::function<bool()> reaches, std::function<Result<>()> apply,
                      std::function<agent::Event(Result<>)> outcome) {
    // Inside a provider an UPDATE goes by TCP, so it does not arrive after its sender has given up.
    const bool arrives = travel().has_value();
    const bool answered = travel().has_value();
    world_.timeline.after(world_.latency(),
                          [this, arrives, answered, sender = life(), reaches = std::move(reaches),
                           apply = std::move(apply), outcome = std::move(outcome)] {
                              const bool taken = arrives && reaches();
                              const Result<> result = taken ? apply() : Result<>();
                              if (sender != life()) return;
                              if (taken && answered) return feed_after(world_.latency(), outcome(result));
                              feed_after(query_timeout, outcome(Error{"timed out"}));
                          });
}

void AgentHost::perform(const agent::Store& effect) {
    write([this] { return reaches_combiner(); },
          [this, effect]() -> Result<> {
              auto records =
                  TRY(ledger::contribution_update(effect.zone, effect.origin, effect.contribution));
              return site_.combiner.update(std::move(records));
          },
          [effect](Result<> result) { return agent::Stored{effect, std::move(result)}; });
}

void AgentHost::perform(const agent::Instruct& effect) {
    write([this] { return reaches_signer(); },
          [this, effect] {
              site_.signer.instruct(effect.writes);
              return Result<>();
          },
          [zone = effect.zone](Result<> result) { return agent::Instructed{zone, std::move(result)}; });
}

void AgentHost::perform(const agent::Wire& effect) {
    const bool to_combiner = effect.copy == agent::Copy::owner;
    PipeHost& pipe = to_combiner ? static_cast<PipeHost&>(site_.combiner) : site_.signer;
    write([this, to_combiner] { return to_combiner ? reaches_combiner() : reaches_signer(); },
          [&pipe, effect]() -> Result<> {
              for (const ledger::WiringWrite& each : effect.writes)
                  TRY(pipe.wire(each));
              return {};
          },
          [effect](Result<> result) { return agent::Wired{effect.zone, effect.copy, std::move(result)}; });
}

void AgentHost::perform(const agent::Errand& effect) {
    const bool lost = site_.cut(Link::agent_parent) || !travel();
    after(world_.latency(), [this, effect, lost] {
        auto outcome = std::visit([&](const auto& task) { return errands_.run(task, lost); }, effect.task);
        feed_after(lost ? query_timeout : world_.latency(),
                   agent::ErrandDone{effect.zone, std::move(outcome)});
    });
}

void AgentHost::perform(const agent::Locate& effect) {
    feed_after(world_.latency(), agent::Located{effect.peer, agent::Location{1h}});
}

void AgentHost::receive(const agent::Envelope& envelope, Respond respond) {
    unanswered_.emplace(++last_ticket_, std::move(respond));
    feed(agent::Received{last_ticket_, envelope});
}

void AgentHost::perform(const agent::Reply& effect) {
    const auto request = unanswered_.extract(effect.ticket);
    if (!request) return world_.require(fail("{} answers one request twice", label()));
    request.mapped()(effect.ack);
}

void AgentHost::perform(agent::Send& effect) {
    struct Call {
        agent::Envelope request;
        unsigned caller = 0;
        bool ended = false;
    };
    const auto call = std::make_shared<Call>(Call{std::move(effect.envelope), life()});
    Site& peer = world_.site(call->request.to);
    if (world_.traces(Detail::messages))
        world_.say(label(), "{} to {}", verb_of(call->request.body), peer.label);

    const auto end = [this, call](Result<agent::Ack> ack) {
        if (call->caller == life() && !std::exchange(call->ended, true))
            feed(agent::Answered{call->request, std::move(ack)});
    };
    const auto arrive = [this, call, end, &peer] {
        if (!peer.agent.is_up() || site_.cut_from[peer.number]) return;
        peer.agent.receive(call->request, [this, end](const agent::Ack& ack) {
            if (const auto way_back = travel()) world_.timeline.after(*way_back, [end, ack] { end(ack); });
        });
    };
    world_.timeline.after(effect.timeout, [call, end] {
        if (!call->ended) end(Error{"timed out"});
    });
    if (const auto way = travel()) world_.timeline.after(*way, arrive);
    if (world_.storm && world_.dice.percent(25)) {
        world_.count("fault: message repeated");
        world_.timeline.after(world_.dice.any_scale(8min), arrive);
    }
}

void AgentHost::perform(const agent::Guide& effect) {
    write([this] { return reaches_combiner(); },
          [this, effect]() -> Result<> {
              auto records = TRY(ledger::to_records(effect.zone, effect.guidance));
              return site_.combiner.update(std::move(records));
          },
          [zone = effect.zone](Result<> result) { return agent::Guided{zone, std::move(result)}; });
}

void AgentHost::perform(const agent::SurveyParent& effect) {
    if (site_.cut(Link::agent_parent) || !travel())
        return feed_after(query_timeout, agent::ParentSurveyed{effect.zone, Error{"timed out"}});
    feed_after(world_.parent.hidden ? query_timeout : world_.latency(),
               agent::ParentSurveyed{effect.zone, world_.parent.survey()});
}

void AgentHost::perform(const agent::SurveyServers& effect) {
    auto servers = ask_servers(effect.nameservers, effect.types);
    const bool complete = std::ranges::all_of(servers, [](const auto& each) { return bool(each.records); });
    feed_after(complete ? world_.latency() : query_timeout,
               agent::ServersSurveyed{effect.zone, std::move(servers)});
}

std::vector<agent::ChildServer> AgentHost::ask_servers(const agent::HostAddresses& hosts,
                                                       const std::vector<RRType>& types) {
    std::vector<agent::ChildServer> answers;
    for (const auto& [host, addresses] : hosts) {
        const Nameserver& server = world_.nameserver(host);
        if (addresses.empty() && host.is_within(world_.zone) && !server.is_asked()) {
            answers.push_back({host, {}, Error{"it has no address"}});
            continue;
        }
        const Zone* zone =
            site_.cut_from[world_.site_of(host).number] || !travel() ? nullptr : server.served();
        answers.push_back(
            {host, server.address,
             zone != nullptr ? Result<Node>(selected_rrsets(zone->apex(), types)) : Error{"timed out"}});
    }
    return answers;
}

} // namespace hsync::simulation
