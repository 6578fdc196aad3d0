#include "agent/chain/uplink.h"

#include "agent/core/peer.h"

#include <algorithm>

namespace hsync::agent {
namespace {

using ledger::SourceState;

/// So that the versions which we sign meanwhile do not put the source behind again.
constexpr uint32_t serial_headroom = 10;

bool is_source(const Leg& leg, const Name& peer) {
    return leg.wiring.source && leg.wiring.source->peer == peer;
}

bool delivers(const Leg& leg, const Name& peer) {
    return is_source(leg, peer) &&
           (leg.wiring.state == SourceState::ready || leg.wiring.state == SourceState::flowing);
}

} // namespace

bool Uplink::is_in_trouble(const Leg& leg) const {
    // A first transfer may take long, and ends as `failing` if it stalls.
    return !target_ || !is_source(leg, *target_) || leg.wiring.state == SourceState::failing ||
           leg.wiring.state == SourceState::behind;
}

std::optional<Name> Uplink::pick(const Leg& leg, const std::vector<Name>& sources, Turn& turn) {
    if (sources.empty()) return std::nullopt;
    const auto shunned_until = [&](const Name& peer) { return suppliers_[peer].shunned_until; };
    const Name& best = sources.front();
    if (best == upstream_of(leg.zone, turn.policy.identity) && turn.reached(shunned_until(best))) return best;
    // A switch costs a whole transfer, so the source that we have goes first.
    return std::ranges::min(sources, {}, [&](const Name& peer) {
        return std::tuple(!delivers(leg, peer), std::max(shunned_until(peer), turn.now), peer != target_,
                          !is_source(leg, peer));
    });
}

void Uplink::aim_at(std::optional<Name> target, const Turn& turn) {
    if (target == target_) return;
    target_ = std::move(target);
    trouble_since_ = turn.now;
    offer_.reset();
    if (target_) suppliers_[*target_].pacer.reset();
}

void Uplink::review(const Leg& leg, const std::vector<Name>& sources, Turn& turn,
                    std::vector<ledger::WiringWrite>& writes, std::set<Name>& peers) {
    const TransferPolicy& policy = turn.policy.transfers;
    const std::optional<ledger::Channel>& source = leg.wiring.source;
    if (!source && sources.empty() && !target_ && suppliers_.empty()) return;
    if (source) suppliers_[source->peer].has_grant = true;
    aim_at(pick(leg, sources, turn), turn);
    if (offer_ == source) offer_.reset();

    trouble_since_ = is_in_trouble(leg) ? std::optional(trouble_since_.value_or(turn.now)) : std::nullopt;
    const auto out_of_patience = [&] {
        return trouble_since_ && turn.reached(*trouble_since_ + policy.patience);
    };
    if (target_ && sources.size() > 1 && out_of_patience()) {
        turn.note(log::Level::warning, "[{}] {}; trying another provider", leg.zone.name, wait(leg));
        suppliers_[*target_].shunned_until = turn.now + policy.patience * 10;
        trouble_since_ = turn.now;
        aim_at(pick(leg, sources, turn), turn);
        out_of_patience();
    }
    if (offer_) writes.push_back({leg.zone.name, ledger::WiringWrite::Verb::source, *offer_});
    if (!target_ && source && out_of_patience())
        writes.push_back({leg.zone.name, ledger::WiringWrite::Verb::no_source});

    std::erase_if(suppliers_, [&](const auto& entry) {
        const auto& [peer, supplier] = entry;
        return std::ranges::count(sources, peer) == 0 &&
               (!supplier.has_grant || !leg.zone.members().contains(peer));
    });
    for (auto& [peer, supplier] : suppliers_) {
        if (!request_for(leg, peer, turn.policy))
            supplier.pacer.reset();
        else if (supplier.pacer.ready(turn))
            peers.insert(peer);
    }
}

std::optional<TransferRequest> Uplink::request_for(const Leg& leg, const Name& peer,
                                                   const Policy& policy) const {
    const Supplier& supplier = suppliers_.at(peer);
    TransferRequest request{leg.zone.name, TransferRequest::Kind::upstream, leg.copy};
    if (peer != target_)
        return supplier.has_grant && !is_source(leg, peer) ? std::optional(request) : std::nullopt;

    request.end.addresses = policy.transfers.addresses(leg.copy, leg.zone.pair);
    request.pass_serial = passed_on_;
    if (is_source(leg, peer) && leg.wiring.state == SourceState::behind)
        request.pass_serial = leg.wiring.serial_to_pass + serial_headroom;
    const bool due =
        (is_in_trouble(leg) && !offer_) || request.pass_serial || supplier.told != request.end.addresses;
    return due ? std::optional(request) : std::nullopt;
}

bool Uplink::send_message(const Leg& leg, const Name& peer, Turn& turn) {
    const auto supplier = suppliers_.find(peer);
    if (supplier == suppliers_.end() || !supplier->second.pacer.ready(turn)) return false;
    const auto request = request_for(leg, peer, turn.policy);
    if (!request) return false;
    supplier->second.pacer.start();
    // The grant may come about even if the answer gets lost.
    supplier->second.has_grant = true;
    turn.send(peer, *request);
    return true;
}

Result<> Uplink::take_offer(const Name& peer, const TransferEnd& end, const std::vector<Address>& ours) {
    TRY(check_addresses(end.addresses, ours));
    if (end.secret.size() != ledger::transfer_secret_size) return fail("a TSIG secret is missing");
    if (peer == target_) offer_ = ledger::make_channel(peer, end.addresses, end.secret);
    Supplier& supplier = suppliers_[peer];
    supplier.told = ours;
    supplier.has_grant = true;
    return {};
}

void Uplink::on_answer(const Name& peer, const TransferRequest& request, const Result<Ack>& ack, Turn& turn) {
    const auto found = suppliers_.find(peer);
    if (found == suppliers_.end()) return;
    Supplier& supplier = found->second;
    Result<> result = success_of(ack);
    if (request.is_release()) {
        supplier.pacer.back_off(turn);
        supplier.told.clear();
        if (ack && ack->status != Ack::Status::failed) supplier.has_grant = false;
        return;
    }
    if (result) result = take_offer(peer, ack->end, request.end.addresses);
    if (result && passed_on_ == request.pass_serial) passed_on_.reset();
    if (supplier.pacer.fails_anew(result, turn))
        turn.note(log::Level::warning, "[{}] RFI UPSTREAM to {} failed: {}", request.zone, peer,
                  supplier.pacer.problem());
}

Ack Uplink::on_downstream(const Leg& leg, const Name& peer, const TransferRequest& request,
                          const Turn& turn) {
    if (!leg.zone.combiner) return {Ack::Status::failed, "our combiner does not list the zone yet"};
    if (peer != target_ && !is_source(leg, peer))
        return {Ack::Status::rejected, fmt::format("we do not take {} from {}", describe(leg.copy), peer)};
    const std::vector<Address>& ours = turn.policy.transfers.addresses(leg.copy, leg.zone.pair);
    if (const Result<> taken = take_offer(peer, request.end, ours); !taken)
        return {Ack::Status::rejected, taken.error().message};
    return {.end = {ours}};
}

std::string Uplink::wait(const Leg& leg) const {
    if (!target_ || delivers(leg, *target_)) return "";
    const auto supplier = suppliers_.find(*target_);
    std::string why = supplier != suppliers_.end() ? supplier->second.pacer.problem() : "";
    if (why.empty() && !is_source(leg, *target_)) why = "RFI UPSTREAM has had no answer yet";
    if (why.empty() && leg.wiring.state == SourceState::behind)
        why = fmt::format("its serial must first pass {}", leg.wiring.serial_to_pass);
    if (why.empty()) why = leg.wiring.state == SourceState::failing ? leg.wiring.problem : "it is on its way";
    return fmt::format("we wait for {} from {} ({})", describe(leg.copy), *target_, why);
}

} // namespace hsync::agent
