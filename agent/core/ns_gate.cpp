#include "agent/core/ns_gate.h"

#include <algorithm>

namespace hsync::agent {
namespace {

bool leads_to_our_key(const ZoneFacts& zone, const Bytes& ds) {
    return zone.signer && std::ranges::any_of(zone.signer->keys, [&](const ledger::InventoryKey& key) {
               return key.role != ledger::KeyRole::zsk && ds_matches(ds, zone.name, key.dnskey);
           });
}

} // namespace

Result<> NsGate::check(const ZoneFacts& zone, Turn& turn) {
    if (!zone.roles_of(turn.policy.identity).signer) return {};
    const auto covers_us = [&](const Bytes& ds) { return leads_to_our_key(zone, ds); };
    const bool safe = ds_ && (ds_->rdatas.empty() || std::ranges::any_of(ds_->rdatas, covers_us));
    if (safe && turn.now <= fresh_until_) return {};

    if (pacer_.ready(turn)) {
        pacer_.start();
        turn.effects.emplace_back(AskParent{zone.name});
    }
    if (ds_ && !safe) return fail("the parent's DS RRset to cover our KSK");
    if (ds_ || ds_.error().message.empty()) return fail("a look-up of the parent's DS RRset");
    return fail("a look-up of the parent's DS RRset ({})", ds_.error().message);
}

void NsGate::on_parent(Result<ParentDs> ds, const Turn& turn) {
    const Duration least = turn.policy.timers.discovery_retry;
    ds_ = std::move(ds);
    if (!ds_) {
        pacer_.back_off(turn.now, least, least * 8);
        return;
    }
    fresh_until_ = turn.now + std::clamp(ds_->ttl, least, least * 20);
    pacer_.finish(fresh_until_);
}

} // namespace hsync::agent
