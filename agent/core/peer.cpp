#include "agent/core/peer.h"

#include <algorithm>
#include <array>

namespace hsync::agent {

std::string_view to_text(PeerState state) {
    constexpr std::array names{"NEEDED", "KNOWN", "INTRODUCED", "OPERATIONAL", "DEGRADED", "INTERRUPTED"};
    return names.at(static_cast<size_t>(state));
}

Result<> success_of(const Result<Ack>& ack) {
    if (!ack) return ack.error();
    if (ack->status != Ack::Status::ok) return fail("the peer says: {}", ack->text);
    return {};
}

void Peer::review(Turn& turn) {
    if (discovery_.ready(turn)) {
        discovery_.start();
        turn.effects.emplace_back(Locate{identity_});
    }
    if (located_ && !introduced_at_ && hello_.ready(turn)) send_hello(turn);
    if (introduced_at_ && beat_.ready(turn)) send_beat(turn);

    const PeerState state = present_state(turn);
    if (state == state_) return;
    const bool worse = state == PeerState::needed || state > PeerState::operational;
    turn.note(worse ? log::Level::warning : log::Level::info, "peer {} is {}{}{}", identity_, to_text(state),
              worse && !problem_.empty() ? ": " : "", worse ? problem_ : "");
    state_ = state;
    since_ = turn.now;
}

PeerState Peer::present_state(Turn& turn) const {
    if (!introduced_at_) return located_ && !alarm_ ? PeerState::known : PeerState::needed;
    const auto silent_for = [&](int intervals) {
        return turn.reached(answered_at_.value_or(*introduced_at_) + intervals * turn.policy.timers.beat +
                            1ms) ||
               turn.reached(std::max(greeted_at_, *introduced_at_) + intervals * their_interval_ + 1ms);
    };
    if (silent_for(10)) return PeerState::interrupted;
    if (silent_for(2)) return PeerState::degraded;
    return answered_at_ ? PeerState::operational : PeerState::introduced;
}

void Peer::hurry_discovery() {
    if (!located_) discovery_.hurry();
}

void Peer::on_located(const Result<Location>& location, Turn& turn) {
    const Timers& timers = turn.policy.timers;
    if (!location) {
        const std::string problem = "discovery failed: " + location.error().message;
        if (problem != problem_) turn.note(log::Level::warning, "peer {}: {}", identity_, problem);
        problem_ = problem;
        located_ = false;
        route_.reset();
        introduced_at_.reset();
        discovery_.back_off(turn.now, timers.discovery_retry, timers.discovery_retry * 8);
        if (discovery_.failures() > timers.hello_retries) raise_alarm(turn);
        return;
    }
    discovery_.finish(turn.now + std::max(std::min<Duration>(location->ttl, 1h), timers.discovery_retry));
    if (located_ && !location->changed) return;
    located_ = true;
    alarm_ = false;
    problem_.clear();
    hello_.reset();
}

void Peer::raise_alarm(Turn& turn) {
    if (!alarm_)
        turn.note(log::Level::error, "alarm: peer {} is out of reach after {} retries: {}", identity_,
                  turn.policy.timers.hello_retries, problem_);
    alarm_ = true;
}

void Peer::send_hello(Turn& turn) {
    // The peer may know only some of the zones yet, so each retry names another.
    const auto skipped = static_cast<ptrdiff_t>(hello_.failures() % zones_.size());
    hello_.start();
    turn.send(identity_, Hello{*std::next(zones_.begin(), skipped)});
}

void Peer::send_beat(Turn& turn) {
    Beat beat{.interval = std::chrono::ceil<Seconds>(turn.policy.timers.beat)};
    std::copy_n(zones_.begin(), std::min(zones_.size(), most_zones_in_beat), std::back_inserter(beat.zones));
    beat_.start();
    beat_sent_at_ = turn.now;
    turn.send(identity_, std::move(beat));
}

bool Peer::on_greeting(const Envelope& envelope, const Turn& turn) {
    if (envelope.sent <= last_greeting_) return false;
    last_greeting_ = envelope.sent;
    greeted_at_ = turn.now;

    const auto* beat = std::get_if<Beat>(&envelope.body);
    if (beat != nullptr) their_interval_ = std::clamp<Duration>(beat->interval, 1s, 1h);
    if (beat == nullptr) beat_.hurry();
    // Limited, or two agents whose answers get lost would hurry each other without end.
    if ((beat == nullptr || alarm_) && turn.now >= hello_hurried_at_ + turn.policy.timers.retry) {
        hello_hurried_at_ = turn.now;
        hello_.hurry();
    }
    return true;
}

void Peer::on_answer(const Answered& answered, Turn& turn) {
    const Body& request = answered.request.body;
    if (std::holds_alternative<Hello>(request)) {
        on_hello_answer(success_of(answered.ack), turn);
    } else if (std::holds_alternative<Beat>(request)) {
        on_beat_answer(success_of(answered.ack), turn);
    } else if (std::holds_alternative<Ping>(request)) {
        if (success_of(answered.ack)) hello_.hurry();
    } else {
        in_flight_ -= std::min<size_t>(in_flight_, 1);
        // The many messages of failed batches count as no more failures than single ones would.
        if (!answered.ack && in_flight_ < most_in_flight) traffic_.back_off(turn);
    }
    takes_batches_ = answered.ack && answered.ack->takes_batches;
    if (!answered.ack) return;
    traffic_.reset();
    if (std::holds_alternative<Hello>(request) || std::holds_alternative<Beat>(request))
        route_ = answered.route;
}

void Peer::on_hello_answer(const Result<>& result, Turn& turn) {
    const Timers& timers = turn.policy.timers;
    if (!located_) {
        hello_.finish();
    } else if (result) {
        hello_.finish();
        introduced_at_ = turn.now;
        answered_at_.reset();
        beat_.reset();
        alarm_ = false;
        problem_.clear();
    } else {
        problem_ = "HELLO failed: " + result.error().message;
        turn.note(log::Level::info, "peer {}: {}", identity_, problem_);
        hello_.back_off(turn.now, timers.retry, 1h);
        if (hello_.failures() <= timers.hello_retries) return;
        raise_alarm(turn);
        hello_.finish(turn.now + timers.hello_timeout * 10);
    }
}

void Peer::on_beat_answer(const Result<>& result, const Turn& turn) {
    beat_.finish(beat_sent_at_ + turn.policy.timers.beat);
    if (!introduced_at_) return;
    if (result) answered_at_ = turn.now;
    problem_ = result ? "" : "BEAT failed: " + result.error().message;
}

void Peer::enqueue(const Name& zone) {
    if (queued_.insert(zone).second) queue_.push_back(zone);
}

std::optional<Name> Peer::next_zone(Turn& turn) {
    const size_t window = most_in_flight * (takes_batches_ ? Batch::most_messages : 1);
    if (queue_.empty() || !introduced_at_ || in_flight_ >= window || !traffic_.ready(turn))
        return std::nullopt;
    Name zone = std::move(queue_.front());
    queue_.pop_front();
    queued_.erase(zone);
    return zone;
}

PeerReport Peer::report() const {
    PeerReport report{identity_, state_, since_, zones_.size(), answered_at_, problem_, alarm_, route_};
    if (problem_.empty() && state_ > PeerState::operational) report.problem = "its BEATs are overdue";
    return report;
}

} // namespace hsync::agent
