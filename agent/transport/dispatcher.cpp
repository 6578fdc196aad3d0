#include "agent/transport/dispatcher.h"

#include "common/base/clock.h"
#include "common/base/encoding.h"
#include "common/base/random.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// For a SYNC, which the peer must store first, and for a probe, which holds nothing up.
constexpr Duration long_patience = 5s;

} // namespace

Dispatcher::Dispatcher(const Station& station, DnsSender& dns, ApiSender& api, Audience audience, Done done)
    : station_(station), dns_(dns), api_(api), audience_(std::move(audience)), done_(std::move(done)) {}

void Dispatcher::configure(bool offers_api, const Timers& timers) {
    offers_api_ = offers_api;
    timers_ = timers;
    if (!offers_api) peers_.clear();
}

void Dispatcher::on_located(const Name& peer, const Result<Location>& location) {
    PeerApi& state = peers_.try_emplace(peer, station_.loop).first->second;
    const std::string missing = location ? "" : location.error().message;
    if (!location && missing != state.missing) log::info("peer {} offers no API: {}", peer, missing);
    state.missing = missing;
    if (location && !location->changed) return;
    state.failure.clear();
    state.probe.cancel();
}

Result<> Dispatcher::check_api(const Envelope& envelope) const {
    const auto state = peers_.find(envelope.to);
    if (state == peers_.end()) return fail("its API is being looked up");
    if (!state->second.missing.empty()) return fail("it offers no API: {}", state->second.missing);
    // HELLO tries the API whatever the others offer, and however it fared before (§14.4).
    if (std::holds_alternative<Hello>(envelope.body)) return {};

    Result<> offered;
    const auto* batch = std::get_if<Batch>(&envelope.body);
    for (const Circle& circle : audience_(batch != nullptr ? batch->messages.front() : envelope)) {
        const auto lacking = std::ranges::find_if(
            circle, [&](const Name& agent) { return station_.directory.find_api(agent) == nullptr; });
        offered = lacking == circle.end() ? Result<>() : fail("{} offers no API", *lacking);
        if (offered) break;
    }
    TRY(offered);
    if (!state->second.failure.empty()) return fail("its API failed: {}", state->second.failure);
    return {};
}

Duration Dispatcher::patience(const Send& order) const {
    const Body& body = order.envelope.body;
    if (std::holds_alternative<Sync>(body) || std::holds_alternative<Batch>(body)) return long_patience;
    // Short enough for DNS to deliver before a BEAT is missed or an election moves on.
    return std::clamp<Duration>(std::min({timers_.beat, timers_.election, order.timeout}) / 2, 250ms,
                                long_patience);
}

void Dispatcher::send(const Send& order) {
    const Envelope& envelope = order.envelope;
    if (!offers_api_) return send_over_dns(order, "");
    if (const auto usable = check_api(envelope); !usable) return send_over_dns(order, usable.error().message);
    if (!api_.has_room(envelope.to)) return send_over_dns(order, "all connections to its API are busy");
    const auto sent = api_.send(envelope, patience(order), [this, order](Result<Ack> ack) {
        if (!ack) return fall_back(order, ack.error());
        on_success(order.envelope.to);
        done_({order.envelope, std::move(ack), {Carrier::api}});
    });
    if (!sent) fall_back(order, sent.error());
}

void Dispatcher::send_over_dns(const Send& order, std::string detour) {
    dns_.send(order, [this, envelope = order.envelope, detour = std::move(detour)](Result<Ack> ack) {
        done_({envelope, std::move(ack), {Carrier::dns, detour}});
    });
}

void Dispatcher::fall_back(const Send& order, const Error& error) {
    on_failure(order.envelope.to, error);
    send_over_dns(order, "its API failed: " + error.message);
}

void Dispatcher::on_success(const Name& peer) {
    const auto state = peers_.find(peer);
    if (state == peers_.end() || state->second.failure.empty()) return;
    log::info("peer {}: its API answers again", peer);
    state->second.failure.clear();
    state->second.probe.cancel();
}

void Dispatcher::on_failure(const Name& peer, const Error& error) {
    const auto found = peers_.find(peer);
    if (found == peers_.end() || !found->second.missing.empty()) return;
    PeerApi& state = found->second;
    if (std::exchange(state.failure, error.message).empty()) {
        log::warning("peer {}: falling back to DNS, since its API failed: {}", peer, error.message);
        state.wait = timers_.retry;
    }
    if (state.probe.running()) return;
    state.probe.start(state.wait, [this, peer] { probe(peer); });
    state.wait = std::min(state.wait * 2, std::max(timers_.retry, timers_.beat * 2));
}

void Dispatcher::probe(const Name& peer) {
    const std::string nonce = to_hex(random_bytes(16));
    const Envelope ping{station_.identity, peer.lowercased(), now(), nonce, Ping{nonce}};
    const auto sent = api_.send(ping, long_patience, [this, peer](const Result<Ack>& ack) {
        if (ack)
            on_success(peer);
        else
            on_failure(peer, ack.error());
    });
    if (!sent) on_failure(peer, sent.error());
}

} // namespace hsync::agent
