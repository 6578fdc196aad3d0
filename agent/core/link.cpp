#include "agent/core/link.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// So that a contribution always fits into one UPDATE of the ledger.
constexpr size_t largest_contribution = size_t{48} << 10;

Result<> check_admissible(const ZoneFacts& zone, const Name& origin, const Contribution& contribution) {
    if (zone.is_auditor(origin))
        return fail("{} is an auditor of {}, and may not contribute", origin, zone.name);
    size_t size = 0;
    for (const Record& record : contribution.records) {
        if (!record.owner.is_within(zone.name)) return fail("{} is outside the zone", record.owner);
        if (ledger::read_version(record)) return fail("a TXT record would pass for the ledger's own version");
        if (ledger::read_refusal(record)) return fail("a TXT record would pass for our own refusal");
        size += record.owner.wire().size() - zone.name.wire().size() + 12 + record.rdata.size();
    }
    if (size > largest_contribution)
        return fail("the contribution has {} octets, and the limit is {}", size, largest_contribution);
    TRY(ledger::contribution_update(zone.name, origin, contribution));
    return {};
}

bool has_rejection(const Verdicts& verdicts) {
    return std::ranges::any_of(
        verdicts, [](const auto& entry) { return entry.second.outcome == ledger::Outcome::rejected; });
}

} // namespace

Ack stale_ack() {
    return {Ack::Status::failed, "the message is a replay, or was overtaken by a later one"};
}

const Verdicts* Link::verdicts_to_confirm(const ZoneFacts& zone) const {
    const auto* entry = zone.contribution_of(peer_);
    if (incoming_.id.empty() || storing_ || entry == nullptr || !entry->settled) return nullptr;
    if (entry->contribution.version != incoming_.contribution.version) return nullptr;
    if (!zone.external || !zone.external->verdicts.contains(peer_)) return &entry->verdicts;
    const std::optional<Verdicts>& amended = zone.external->verdicts.at(peer_);
    return amended ? &*amended : nullptr;
}

Link::Next Link::next(const ZoneFacts& zone, const Contribution* offer, Turn& turn) const {
    if (!pacer_.ready(turn)) return Next::nothing;
    const Verdicts* verdicts = verdicts_to_confirm(zone);
    if (verdicts != nullptr && *verdicts != incoming_.confirmed) return Next::confirm;
    if (request_ && !zone.is_auditor(peer_)) return Next::request;
    if (offer == nullptr) return Next::nothing;
    const bool due =
        offer->version != outgoing_.version || (!outgoing_.verdicts && turn.reached(outgoing_.repeat_at));
    return due ? Next::sync : Next::nothing;
}

bool Link::has_message(const ZoneFacts& zone, const Contribution* offer, Turn& turn) const {
    return next(zone, offer, turn) != Next::nothing;
}

bool Link::send_message(const ZoneFacts& zone, const Contribution* offer, Turn& turn) {
    switch (next(zone, offer, turn)) {
    case Next::nothing: return false;
    case Next::confirm:
        incoming_.confirmed.reset();
        turn.send(peer_,
                  Confirm{zone.name, *verdicts_to_confirm(zone), incoming_.contribution.records, zone.ttls},
                  incoming_.id);
        break;
    case Next::sync: outgoing_ = {turn.send(peer_, Sync{zone.name, *offer}), offer->version}; break;
    case Next::request:
        turn.send(peer_, SyncRequest{zone.name, request_.value_or(SyncRequest::Reason::join)});
        request_.reset();
        break;
    }
    pacer_.start();
    return true;
}

void Link::on_answer(const Answered& answered, Turn& turn) {
    const Envelope& request = answered.request;
    const auto* sync = std::get_if<Sync>(&request.body);
    const Result<Ack>& ack = answered.ack;
    const bool done =
        ack && (ack->status == Ack::Status::ok || (sync != nullptr && ack->status == Ack::Status::rejected));

    // Silence is paced for the peer as a whole, so that all zones go on as soon as it is back.
    if (done || !ack)
        pacer_.finish();
    else
        pacer_.back_off(turn);
    problem_ =
        done ? ""
             : fmt::format("{} failed: {}", verb_of(request.body), ack ? ack->text : ack.error().message);

    if (const auto* asked = std::get_if<SyncRequest>(&request.body); asked != nullptr && !done)
        request_ = asked->reason;
    if (const auto* confirm = std::get_if<Confirm>(&request.body);
        confirm != nullptr && done && request.id == incoming_.id)
        incoming_.confirmed = confirm->verdicts;
    if (sync != nullptr && done && request.id == outgoing_.id) on_sync_answer(*sync, *ack, turn);
}

void Link::on_sync_answer(const Sync& sync, const Ack& ack, Turn& turn) {
    outgoing_.repeat_at = turn.now + turn.policy.timers.retry * 60;
    if (ack.status != Ack::Status::rejected) return;
    Confirm refusal{sync.zone};
    for (const Record& record : sync.contribution.records)
        refusal.verdicts[record.type] = {ledger::Outcome::rejected, ack.text};
    on_confirm(outgoing_.id, refusal, turn);
}

std::optional<Ack> Link::on_request(const ZoneFacts& zone, const Received& received, Turn& turn) {
    const Envelope& envelope = received.envelope;
    if (envelope.sent <= last_heard_) return stale_ack();
    last_heard_ = envelope.sent;
    if (std::holds_alternative<Sync>(envelope.body)) return on_sync(zone, received, turn);

    if (const auto* confirm = std::get_if<Confirm>(&envelope.body)) {
        on_confirm(envelope.id, *confirm, turn);
    } else {
        offer_again();
    }
    return Ack{};
}

std::optional<Ack> Link::on_sync(const ZoneFacts& zone, const Received& received, Turn& turn) {
    const Contribution& offered = std::get<Sync>(received.envelope.body).contribution;
    if (const auto admissible = check_admissible(zone, peer_, offered); !admissible) {
        turn.note(log::Level::warning, "[{}] rejected a SYNC from {}: {}", zone.name, peer_,
                  admissible.error().message);
        return Ack{Ack::Status::rejected, admissible.error().message};
    }

    const auto* held = zone.contribution_of(peer_);
    const uint64_t newest = std::max(zone.version_of(peer_), incoming_.contribution.version);
    // The combiner judges a version anew if it rejected some of it.
    const bool is_held =
        held != nullptr && held->contribution.version == offered.version && !has_rejection(held->verdicts);
    if (offered.version < newest || (is_held && !same_records(held->contribution.records, offered.records)))
        return Ack{Ack::Status::superseded, fmt::format("version {} is held already", newest), newest};
    if (storing_) return Ack{Ack::Status::failed, "an earlier SYNC is still being stored"};

    incoming_ = {received.envelope.id, offered};
    if (is_held) return Ack{};
    storing_ = true;
    Contribution judged = offered;
    judged.refusals = refusals_of(turn.policy.acceptance_for(zone.name), offered.records);
    turn.effects.emplace_back(Store{zone.name, peer_, std::move(judged), received.ticket});
    return std::nullopt;
}

void Link::on_confirm(const std::string& id, const Confirm& confirm, Turn& turn) {
    if (id != outgoing_.id || confirm.verdicts == outgoing_.verdicts) return;
    outgoing_.verdicts = confirm.verdicts;
    for (const auto& [type, verdict] : confirm.verdicts)
        turn.note(verdict.outcome == ledger::Outcome::rejected ? log::Level::warning : log::Level::info,
                  "[{}] our {} at {}: {}{}{}", confirm.zone, to_text(type), peer_, to_text(verdict.outcome),
                  verdict.reason.empty() ? "" : ", ", verdict.reason);
}

void Link::ask(SyncRequest::Reason reason) {
    request_ = reason;
    pacer_.reset();
}

void Link::offer_again() {
    outgoing_ = {};
    pacer_.reset();
}

const Verdicts* Link::verdicts_on(uint64_t version) const {
    return outgoing_.version == version && outgoing_.verdicts ? &*outgoing_.verdicts : nullptr;
}

} // namespace hsync::agent
