#include "agent/core/core.h"

namespace hsync::agent {
namespace {

Circle circle_of(const SharedZone& zone) {
    Circle circle;
    circle.reserve(zone.links().size());
    for (const auto& [peer, link] : zone.links())
        circle.push_back(peer);
    return circle;
}

} // namespace

std::vector<Effect> Core::step(const Event& event, Time now) {
    Turn turn(policy_, now, last_stamp_);
    std::visit([&](const auto& each) { on(each, turn); }, event);
    do {
        review_touched(turn);
        for (const Name& zone : elections_.review(turn))
            touch_zone(zone);
    } while (!touched_zones_.empty());
    return std::move(turn.effects);
}

void Core::review_touched(Turn& turn) {
    for (const Name& zone : std::exchange(touched_zones_, {}))
        review_zone(zone, turn);
    for (const Name& peer : std::exchange(touched_peers_, {}))
        review_peer(peer, turn);
}

SharedZone* Core::touch_zone(const Name& name) {
    const auto found = zones_.find(name);
    if (found == zones_.end()) return nullptr;
    touched_zones_.insert(name);
    return &found->second;
}

Peer* Core::touch_peer(const Name& identity) {
    const auto found = peers_.find(identity);
    if (found == peers_.end()) return nullptr;
    touched_peers_.insert(identity);
    return &found->second;
}

void Core::review_zone(const Name& name, Turn& turn) {
    SharedZone& zone = zones_.at(name);
    zone.courier().set_leads(elections_.leads(name));
    for (const Name& peer : zone.review(turn))
        touch_peer(peer)->enqueue(name);
    review_chain(zone, turn);
    zone_agenda_.set(name, turn.take_wake());
    if (zone.facts().combiner || zone.facts().signer || !zone.courier().is_idle()) return;
    zone_agenda_.set(name, std::nullopt);
    chains_.erase(name);
    zones_.erase(name);
}

void Core::review_chain(const SharedZone& zone, Turn& turn) {
    const Name& name = zone.facts().name;
    Chain& chain = chains_[name];
    if (const auto introducer = introducer_of(zone.facts(), policy_); introducer != chain.introducer) {
        if (chain.introducer && !zone.links().contains(*chain.introducer))
            touch_peer(*chain.introducer)->unshare(name);
        if (introducer) share(*introducer, name, turn);
        chain.introducer = introducer;
    }
    for (const Name& identity : chain.review(zone.facts(), zone.relay_wish(), turn))
        if (Peer* peer = touch_peer(identity)) peer->enqueue(name);
}

void Core::share(const Name& identity, const Name& zone, Turn& turn) {
    if (peers_.try_emplace(identity, identity, turn.now).second)
        turn.note(log::Level::info, "peer {} is NEEDED", identity);
    Peer& peer = *touch_peer(identity);
    peer.share(zone);
    peer.hurry_discovery();
}

void Core::review_peer(const Name& identity, Turn& turn) {
    Peer& peer = peers_.at(identity);
    if (!peer.is_needed()) {
        turn.note(log::Level::info, "peer {} shares no zone with us any more", identity);
        turn.effects.emplace_back(Forget{identity});
        peer_agenda_.set(identity, std::nullopt);
        elections_.on_presence(identity, false);
        peers_.erase(identity);
        return;
    }
    peer.review(turn);
    elections_.on_presence(identity, peer.is_operational());
    while (const auto name = peer.next_zone(turn)) {
        const auto zone = zones_.find(*name);
        if (zone == zones_.end()) continue;
        if (zone->second.send_message(identity, turn) ||
            chains_[*name].send_message(zone->second.facts(), identity, turn))
            peer.count_sent();
    }
    peer_agenda_.set(identity, turn.take_wake());
}

void Core::on(const Configured& event, Turn& /*turn*/) {
    // What the old policy rejected may be welcome now.
    for (auto& [name, zone] : zones_)
        if (policy_.acceptance_for(name) != event.policy.acceptance_for(name)) zone.resync();
    policy_ = event.policy;
    for (const auto& [name, zone] : zones_)
        touch_zone(name)->on_configured();
    for (const auto& [identity, peer] : peers_)
        touch_peer(identity)->hurry_discovery();
}

void Core::on(const CombinerSeen& event, Turn& turn) {
    zones_.try_emplace(event.zone, event.zone);
    SharedZone& zone = *touch_zone(event.zone);
    const Circle former_peers = circle_of(zone);
    if (!zone.on_combiner(event, turn)) return;
    circles_.replace(former_peers, circle_of(zone));
    elections_.on_intent(event.zone, zone.facts().intent, turn);

    for (const Name& peer : former_peers)
        touch_peer(peer)->unshare(event.zone);
    for (const auto& [identity, link] : zone.links())
        share(identity, event.zone, turn);
}

void Core::on(const SignerSeen& event, Turn& /*turn*/) {
    zones_.try_emplace(event.zone, event.zone);
    touch_zone(event.zone)->on_signer(event.entry);
}

void Core::on(const ApexSeen& event, Turn& /*turn*/) {
    if (SharedZone* zone = touch_zone(event.zone)) zone->on_apex(event.apex);
}

void Core::on(const Guided& event, Turn& turn) {
    if (SharedZone* zone = touch_zone(event.zone)) zone->on_guided(event.result, turn);
}

void Core::on(const ParentSurveyed& event, Turn& turn) {
    if (SharedZone* zone = touch_zone(event.zone)) zone->on_survey(event, turn);
}

void Core::on(const ServersSurveyed& event, Turn& turn) {
    if (SharedZone* zone = touch_zone(event.zone)) zone->on_survey(event, turn);
}

void Core::on(const Located& event, Turn& turn) {
    if (Peer* peer = touch_peer(event.peer))
        peer->on_located(event.location, turn);
    else
        turn.effects.emplace_back(Forget{event.peer});
}

void Core::on(const Received& event, Turn& turn) {
    if (auto ack = answer(event, turn)) turn.effects.emplace_back(Reply{event.ticket, *std::move(ack)});
}

std::optional<Ack> Core::answer(const Received& received, Turn& turn) {
    const auto refusal = [](const Error& error) { return Ack{Ack::Status::failed, error.message}; };
    const Envelope& envelope = received.envelope;
    if (envelope.to != policy_.identity)
        return refusal(fail("the message is for {}, and we are {}", envelope.to, policy_.identity));
    Peer* peer = touch_peer(envelope.from);
    if (peer == nullptr || !peer->is_located()) return refusal(fail("{} is not a known peer", envelope.from));
    if (std::chrono::abs(std::chrono::floor<Duration>(envelope.sent) - turn.now) > clock_tolerance)
        return refusal(fail("the message's time is more than {} from ours, which is {}",
                            format_duration(clock_tolerance), format_time(turn.now)));

    if (const auto* ping = std::get_if<Ping>(&envelope.body)) return Ack{.nonce = ping->nonce};
    if (std::holds_alternative<Ballot>(envelope.body)) return elections_.on_ballot(envelope, turn);
    const Name* name = zone_of(envelope.body);
    const bool is_hello = std::holds_alternative<Hello>(envelope.body);
    if (name == nullptr || (is_hello && peer->shares(*name)))
        return peer->on_greeting(envelope, turn) ? Ack{} : stale_ack();
    SharedZone* zone = is_hello ? nullptr : touch_zone(*name);
    if (zone == nullptr) return refusal(fail("we do not share the zone {} with {}", *name, envelope.from));
    if (std::holds_alternative<TransferRequest>(envelope.body))
        return chains_[*name].on_request(zone->facts(), envelope, turn);
    return zone->on_request(received, turn);
}

void Core::on(const Answered& event, Turn& turn) {
    // An election goes by the ballots that arrive, and by its own deadlines.
    if (std::holds_alternative<Ballot>(event.request.body)) return;
    if (Peer* peer = touch_peer(event.request.to)) peer->on_answer(event, turn);
    const Body& request = event.request.body;
    if (const auto* ping = std::get_if<Ping>(&request)) {
        Result<> result = success_of(event.ack);
        if (result && event.ack->nonce != ping->nonce) result = fail("the answer has another nonce");
        turn.effects.emplace_back(Pinged{ping->nonce, std::move(result)});
    }
    const Name* name = zone_of(request);
    if (name == nullptr || std::holds_alternative<Hello>(request)) return;
    SharedZone* zone = touch_zone(*name);
    if (zone == nullptr) return;
    if (std::holds_alternative<TransferRequest>(request))
        chains_[*name].on_answer(event, turn);
    else
        zone->on_answer(event, turn);
}

void Core::on(const Stored& event, Turn& turn) {
    const Store& store = event.store;
    if (SharedZone* zone = touch_zone(store.zone)) zone->on_stored(event, turn);
    if (!store.ticket) return;
    if (event.result) {
        turn.note(log::Level::info, "[{}] stored version {} from {}", store.zone, store.contribution.version,
                  store.origin);
        turn.effects.emplace_back(Reply{*store.ticket, {}});
        return;
    }
    turn.note(log::Level::warning, "[{}] cannot store the contribution of {}: {}", store.zone, store.origin,
              event.result.error().message);
    turn.effects.emplace_back(Reply{*store.ticket, {Ack::Status::failed, "our combiner has not stored it"}});
}

void Core::on(const Instructed& event, Turn& turn) {
    if (SharedZone* zone = touch_zone(event.zone)) zone->on_instructed(event.result, turn);
}

void Core::on(const Wired& event, Turn& turn) {
    if (touch_zone(event.zone) != nullptr) chains_[event.zone].on_wired(event, turn);
}

void Core::on(const PingWanted& event, Turn& turn) {
    const Peer* peer = touch_peer(event.peer);
    if (peer == nullptr)
        turn.effects.emplace_back(Pinged{event.nonce, fail("{} shares no zone with us", event.peer)});
    else if (!peer->is_located())
        turn.effects.emplace_back(
            Pinged{event.nonce, fail("{} is not discovered yet; see 'status'", event.peer)});
    else
        turn.send(event.peer, Ping{event.nonce});
}

void Core::on(const ResyncWanted& event, Turn& /*turn*/) {
    if (SharedZone* zone = touch_zone(event.zone)) zone->resync();
}

void Core::on(const ErrandDone& event, Turn& turn) {
    zones_.try_emplace(event.zone, event.zone);
    touch_zone(event.zone)->courier().on_done(event.zone, event.outcome, turn);
}

void Core::on(const ParentCommand& event, Turn& /*turn*/) {
    if (SharedZone* zone = touch_zone(event.zone)) zone->courier().on_command(event.kind);
}

void Core::on(const Woken& /*event*/, Turn& turn) {
    while (const auto zone = zone_agenda_.take_due(turn.now))
        touch_zone(*zone);
    while (const auto peer = peer_agenda_.take_due(turn.now))
        touch_peer(*peer);
}

std::vector<PeerReport> Core::peer_reports() const {
    std::vector<PeerReport> reports;
    reports.reserve(peers_.size());
    for (const auto& [identity, peer] : peers_)
        reports.push_back(peer.report());
    return reports;
}

std::vector<Circle> Core::audience(const Envelope& envelope) const {
    const Name* name = zone_of(envelope.body);
    const auto zone = name == nullptr ? zones_.end() : zones_.find(*name);
    return zone == zones_.end() ? circles_.with(envelope.to) : std::vector<Circle>{circle_of(zone->second)};
}

std::vector<Name> Core::zone_names() const {
    std::vector<Name> names;
    for (const auto& [name, zone] : zones_)
        if (zone.facts().intent) names.push_back(name);
    return names;
}

std::optional<ZoneReport> Core::zone_report(const Name& zone) const {
    const auto found = zones_.find(zone);
    if (found == zones_.end() || !found->second.facts().intent) return std::nullopt;
    ZoneReport report = found->second.report(policy_.identity);
    std::ranges::move(chains_.at(zone).waits(report.facts), std::back_inserter(report.waits));
    return report;
}

std::vector<std::string> Core::awaited_zones() const {
    std::vector<std::string> lines;
    for (const auto& [name, chain] : chains_)
        if (chain.introducer)
            for (const std::string& wait : chain.waits(zones_.at(name).facts()))
                lines.push_back(fmt::format("{}: {}", name, wait));
    return lines;
}

} // namespace hsync::agent
