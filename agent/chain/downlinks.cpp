#include "agent/chain/downlinks.h"

namespace hsync::agent {
namespace {

TransferEnd our_end(const Leg& leg, const Name& peer, const TransferPolicy& policy) {
    const std::string purpose =
        fmt::format("{} {} {}", to_text(leg.copy), leg.zone.name.lowercased(), peer.lowercased());
    return {policy.addresses(leg.copy, leg.zone.pair), ledger::derive_secret(policy.seed, purpose)};
}

/// A provider that has only us for the owner's zone must first learn through us that this has changed.
bool may_keep(const Leg& leg, const Name& peer, const Name& us) {
    return leg.copy == Copy::owner ? leg.zone.members().contains(peer) : bool(check_taker(leg, peer, us));
}

} // namespace

void Downlinks::review(const Leg& leg, Turn& turn, std::vector<ledger::WiringWrite>& writes,
                       std::set<Name>& peers) {
    using Verb = ledger::WiringWrite::Verb;
    const Name& us = turn.policy.identity;
    const auto& grants = leg.wiring.grants;
    const auto is_ours = [&](const Name& peer) {
        return leg.copy == Copy::owner && upstream_of(leg.zone, peer) == us;
    };
    if (!leg.zone.combiner) return;
    for (const auto& [peer, channel] : grants)
        takers_.try_emplace(peer);
    if (leg.zone.intent)
        for (const Provider& provider : leg.zone.intent->providers)
            if (is_ours(provider.identity)) takers_.try_emplace(provider.identity);

    for (auto& [peer, taker] : takers_) {
        const auto granted = grants.find(peer);
        const bool entitled = may_keep(leg, peer, us);
        if (!entitled || (granted != grants.end() && granted->second == taker.grant)) taker.grant.reset();
        taker.unentitled_since =
            entitled ? std::nullopt : std::optional(taker.unentitled_since.value_or(turn.now));
        const bool lapsed =
            taker.unentitled_since && turn.reached(*taker.unentitled_since + turn.policy.transfers.patience);
        if (taker.grant) writes.push_back({leg.zone.name, Verb::grant, *taker.grant});
        if (granted != grants.end() && (taker.declined || lapsed))
            writes.push_back({leg.zone.name, Verb::revoke, {peer}});
        if (is_due(leg, taker, turn)) peers.insert(peer);
    }
    std::erase_if(takers_, [&](const auto& entry) {
        return !grants.contains(entry.first) && !entry.second.grant && !is_ours(entry.first);
    });
}

bool Downlinks::is_due(const Leg& leg, const Taker& taker, Turn& turn) {
    return !taker.unentitled_since &&
           (taker.told != turn.policy.transfers.addresses(leg.copy, leg.zone.pair) ||
            turn.reached(taker.check_at)) &&
           taker.pacer.ready(turn);
}

bool Downlinks::send_message(const Leg& leg, const Name& peer, Turn& turn) {
    const auto taker = takers_.find(peer);
    if (taker == takers_.end() || !is_due(leg, taker->second, turn)) return false;
    taker->second.pacer.start();
    taker->second.crossed = false;
    turn.send(peer, TransferRequest{leg.zone.name, TransferRequest::Kind::downstream, leg.copy,
                                    our_end(leg, peer, turn.policy.transfers)});
    return true;
}

void Downlinks::settle(Taker& taker, std::vector<Address> told, std::optional<ledger::Channel> grant,
                       const Turn& turn) {
    taker.told = std::move(told);
    taker.declined = !grant;
    taker.grant = std::move(grant);
    taker.check_at = turn.now + turn.policy.transfers.recheck;
}

void Downlinks::on_answer(const Name& peer, const TransferRequest& request, const Result<Ack>& ack,
                          Turn& turn) {
    const auto found = takers_.find(peer);
    if (found == takers_.end()) return;
    Taker& taker = found->second;
    if (!ack || ack->status == Ack::Status::failed) return taker.pacer.back_off(turn);
    taker.pacer.finish();
    if (taker.crossed) return;

    const Result<> wanted = ack->status == Ack::Status::ok
                                ? check_addresses(ack->end.addresses, request.end.addresses)
                                : Error{ack->text};
    std::optional<ledger::Channel> grant;
    if (wanted)
        grant = ledger::make_channel(peer, ack->end.addresses, request.end.secret);
    else
        turn.note(log::Level::info, "[{}] {} gets no grant for {}: {}", request.zone, peer,
                  describe(request.copy), wanted.error().message);
    settle(taker, request.end.addresses, std::move(grant), turn);
}

Ack Downlinks::on_upstream(const Leg& leg, const Name& peer, const TransferRequest& request,
                           const Turn& turn) {
    if (!leg.zone.combiner) return {Ack::Status::failed, "our combiner does not list the zone yet"};
    const Name& us = turn.policy.identity;
    const TransferEnd ours = our_end(leg, peer, turn.policy.transfers);
    std::optional<ledger::Channel> grant;
    if (!request.is_release()) {
        const bool renews = leg.wiring.grants.contains(peer) && may_keep(leg, peer, us);
        Result<> allowed = renews ? Result<>() : check_taker(leg, peer, us);
        if (allowed) allowed = check_addresses(request.end.addresses, ours.addresses);
        if (!allowed) return {Ack::Status::rejected, allowed.error().message};
        if (!renews && leg.copy == Copy::signed_zone && !leg.zone.copy_problem.empty())
            return {Ack::Status::failed, "we wait for " + leg.zone.copy_problem};
        grant = ledger::make_channel(peer, request.end.addresses, ours.secret);
    }
    Taker& taker = takers_[peer];
    taker.crossed = true;
    settle(taker, ours.addresses, std::move(grant), turn);
    return request.is_release() ? Ack{} : Ack{.end = ours};
}

} // namespace hsync::agent
