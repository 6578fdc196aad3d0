#include "agent/chain/chain.h"

#include "agent/core/link.h"

namespace hsync::agent {

std::set<Name> Chain::review(const ZoneFacts& zone, const RelayWish& wish, Turn& turn) {
    std::set<Name> peers;
    for (const Copy copy : all_copies) {
        const auto leg = leg_of(zone, copy);
        if (!leg || turn.policy.transfers.addresses(copy, zone.pair).empty()) continue;
        std::vector<ledger::WiringWrite> writes;
        lane(copy).uplink.review(*leg, sources_for(*leg, wish, turn.policy), turn, writes, peers);
        lane(copy).downlinks.review(*leg, turn, writes, peers);
        write(*leg, std::move(writes), turn);
    }
    return peers;
}

void Chain::write(const Leg& leg, std::vector<ledger::WiringWrite> writes, Turn& turn) {
    Lane& ours = lane(leg.copy);
    const bool moves_serial = leg.copy == Copy::signed_zone && serial_to_pass_;
    if (writes != ours.written || moves_serial) ours.pacer.reset();
    if (writes.empty()) ours.written.clear();
    if ((writes.empty() && !moves_serial) || !ours.pacer.ready(turn)) return;
    ours.pacer.start();
    ours.written = writes;
    if (moves_serial)
        writes.push_back({leg.zone.name,
                          ledger::WiringWrite::Verb::pass_serial,
                          {},
                          std::exchange(serial_to_pass_, std::nullopt).value_or(0)});
    turn.effects.emplace_back(Wire{leg.zone.name, leg.copy, std::move(writes)});
}

void Chain::on_wired(const Wired& wired, Turn& turn) {
    Lane& ours = lane(wired.copy);
    if (ours.pacer.fails_anew(wired.result, turn))
        turn.note(log::Level::warning, "[{}] cannot set up the transfers of {}: {}", wired.zone,
                  describe(wired.copy), ours.pacer.problem());
}

bool Chain::send_message(const ZoneFacts& zone, const Name& peer, Turn& turn) {
    for (const Copy copy : all_copies) {
        const auto leg = leg_of(zone, copy);
        if (leg && (lane(copy).uplink.send_message(*leg, peer, turn) ||
                    lane(copy).downlinks.send_message(*leg, peer, turn)))
            return true;
    }
    return false;
}

Ack Chain::on_request(const ZoneFacts& zone, const Envelope& envelope, Turn& turn) {
    const auto& request = std::get<TransferRequest>(envelope.body);
    Lane& ours = lane(request.copy);
    Stamp& last_heard = ours.last_heard[{envelope.from, request.kind}];
    if (envelope.sent <= last_heard) return stale_ack();
    last_heard = envelope.sent;

    const auto leg = leg_of(zone, request.copy);
    if (!leg)
        return {Ack::Status::failed, fmt::format("our {} does not list the zone", daemon_of(request.copy))};
    if (turn.policy.transfers.addresses(request.copy, zone.pair).empty())
        return {Ack::Status::rejected,
                fmt::format("our {} has no address for peers", daemon_of(request.copy))};
    if (request.kind == TransferRequest::Kind::downstream)
        return ours.uplink.on_downstream(*leg, envelope.from, request, turn);
    Ack ack = ours.downlinks.on_upstream(*leg, envelope.from, request, turn);
    if (ack.status == Ack::Status::ok && !request.is_release() && request.pass_serial &&
        may_move_serial(zone, envelope.from))
        move_serial(*leg, *request.pass_serial);
    return ack;
}

void Chain::move_serial(const Leg& leg, uint32_t serial) {
    if (leg.copy != Copy::signed_zone || !leg.zone.signer) return;
    if (leg.zone.signer->mode != ledger::Mode::signing)
        lane(leg.copy).uplink.pass_on(serial);
    else if (!serial_to_pass_ || serial_after(serial, *serial_to_pass_))
        serial_to_pass_ = serial;
}

void Chain::on_answer(const Answered& answered, Turn& turn) {
    const auto& request = std::get<TransferRequest>(answered.request.body);
    if (request.kind == TransferRequest::Kind::upstream)
        lane(request.copy).uplink.on_answer(answered.request.to, request, answered.ack, turn);
    else
        lane(request.copy).downlinks.on_answer(answered.request.to, request, answered.ack, turn);
}

std::vector<std::string> Chain::waits(const ZoneFacts& zone) const {
    std::vector<std::string> waits;
    for (const Copy copy : all_copies) {
        const Lane& ours = lanes_.at(static_cast<size_t>(copy));
        if (!ours.pacer.problem().empty() && !ours.written.empty())
            waits.push_back(
                fmt::format("the transfers wait for our {} ({})", daemon_of(copy), ours.pacer.problem()));
        if (const auto leg = leg_of(zone, copy)) waits.push_back(ours.uplink.wait(*leg));
    }
    std::erase(waits, "");
    return waits;
}

} // namespace hsync::agent
