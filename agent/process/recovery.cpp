#include "agent/process/plan.h"

namespace hsync::agent {
namespace {

using ledger::Recovery;

bool is_proposed(const ledger::Wiring& wiring) {
    return wiring.recovery.state == Recovery::State::proposed;
}

/// A key must stay if it signs cached data. So must one that all serve, since a peer may start to use it, and
/// may have done so unseen.
Hold keeps_keys(const View& view, const std::vector<Bytes>& proposed) {
    if (view.is_insecure()) return std::nullopt;
    const std::vector<const Sample*> samples = view.caches.live_samples();
    if (samples.empty()) return view.complete().value_or(Wait{"a nameserver that serves the zone"});
    const auto is_peer = [&](const Name& signer) { return signer != view.us; };
    const bool is_wary =
        std::ranges::any_of(view.zone.signers(), is_peer) || view.caches.data.unseen_until != Time();
    for (const Sample* sample : samples) {
        for (const Bytes& dnskey : sample->dnskeys) {
            const KeyMark key = mark_of(dnskey);
            const auto serves_it = [&](const Sample* other) { return other->key_set.keys.contains(key); };
            const bool is_needed = view.caches.data.any([&](const Signers& each) { return each.has(key); }) ||
                                   (is_wary && std::ranges::all_of(samples, serves_it));
            if (is_needed && std::ranges::count(proposed, dnskey) == 0)
                return Wait{
                    fmt::format("the contribution with key {}, which resolvers need", key.tag.number)};
        }
    }
    return std::nullopt;
}

/// A nameserver that all name must stay, unless a newer intent has dropped it. None may return unchecked.
Hold keeps_nameservers(const View& view, const std::set<Name>& proposed) {
    const std::vector<const Sample*> samples = view.caches.live_samples();
    if (view.intent.nsmgmt == Manager::owner || samples.empty()) return std::nullopt;
    const auto is_unheard = [&](const Provider& provider) {
        return view.intent.is_server(provider.identity) && view.hosts_of(provider.identity).empty();
    };
    const bool may_have_left = std::ranges::count(samples, view.our_intent, &Sample::intent) == 0 &&
                               std::ranges::none_of(view.intent.providers, is_unheard);
    for (const Name& host : samples.front()->nameservers) {
        const auto names_it = [&](const Sample* sample) { return sample->nameservers.contains(host); };
        if (!proposed.contains(host) && std::ranges::all_of(samples, names_it) &&
            (!may_have_left || view.zone.is_offered(host)))
            return Wait{fmt::format("the contribution with the nameserver {}", host)};
    }
    return without_strays(
        proposed, [&](const Name& host) { return !view.caches.is_live(host) && view.fits(host, {}); });
}

Hold signer_may_resume(const View& view, const Recovery& recovery) {
    if (Hold hold = keeps_keys(view, recovery.dnskeys)) return hold;
    return keeps_nameservers(view, recovery.nameservers);
}

/// Whether the combiner's version would take nothing away from what our nameservers serve.
Hold combiner_may_resume(const View& view, const Plan& plan) {
    const auto& shown = view.combiner.guidance;
    if (!shown || shown->admitted != plan.guidance.admitted || shown->lingering != plan.guidance.lingering)
        return Wait{"our combiner to take our guidance"};
    if (!view.zone.signer) return Wait{"our signer to list the zone"};
    const ledger::SignerEntry& signer = *view.zone.signer;
    // It needs that version to make its own, which is judged in its turn.
    if (signer.wiring.recovery.is_under_way()) return std::nullopt;
    const Recovery& recovery = view.combiner.wiring.recovery;
    if (signer.mode == ledger::Mode::relaying)
        return signer.wiring.source ? Hold() : keeps_nameservers(view, recovery.nameservers);
    Recovery once_signed = recovery;
    for (const ledger::InventoryKey& key : signer.keys)
        once_signed.dnskeys.push_back(key.dnskey);
    return signer_may_resume(view, once_signed);
}

/// A key that signs cached data, and that neither a contribution nor our signer accounts for.
std::optional<KeyMark> stray_signer(const View& view) {
    std::vector<Bytes> known;
    for (const auto& [origin, entry] : view.combiner.contributions)
        std::ranges::move(view.keys_of(origin), std::back_inserter(known));
    if (view.zone.signer)
        for (const ledger::InventoryKey& key : view.zone.signer->keys)
            known.push_back(key.dnskey);
    for (const Trace<Signers>& trace : view.caches.data.list)
        for (const KeyMark& key : trace.value.keys)
            if (!Signers{{key}}.has_any(known)) return key;
    return std::nullopt;
}

/// Our contribution replaces the one that peers hold. That may have keys which we have lost all trace of.
void guard_contribution(const View& view, const Plan& last, Plan& plan) {
    const auto& signer = view.zone.signer;
    const bool has_role = view.zone.roles_of(view.us).signer;
    if (view.combiner.wiring.recovery.is_under_way() && !has_role &&
        (!signer || signer->mode == ledger::Mode::signing))
        plan.keys = fail("our combiner to learn whether we still sign");

    const bool has_lost = (signer && signer->wiring.recovery.is_under_way()) || last.doubts_own_keys;
    if (!has_lost && (signer || view.keys_of(view.us).empty())) return;
    const auto stray = stray_signer(view);
    if (stray)
        plan.keys =
            fail("the signatures of key {} to go, since it may be one that we have lost", stray->tag.number);
    else if (has_lost && !view.caches.surveyed_at)
        plan.keys = fail("the first survey");
    plan.doubts_own_keys = has_lost && has_role && (stray || !view.caches.surveyed_at);
}

void attempt_resume(const View& view, Copy copy, Hold hold, Plan& plan) {
    const std::string daemon = copy == Copy::owner ? "our combiner" : "our signer";
    if (!hold) hold = view.fresh();
    if (plan.attempt("recover", fmt::format("let {} serve the zone again", daemon),
                     "the owner's edits flow again", std::move(hold), daemon))
        plan.resume.push_back(copy);
}

} // namespace

void plan_recovery(const View& view, const Plan& last, Plan& plan) {
    guard_contribution(view, last, plan);
    const Wait blocked{"it to have a version; its status says what it lacks"};
    if (const ledger::Wiring& wiring = view.combiner.wiring; wiring.recovery.is_under_way())
        attempt_resume(view, Copy::owner, is_proposed(wiring) ? combiner_may_resume(view, plan) : blocked,
                       plan);
    if (const auto& signer = view.zone.signer; signer && signer->wiring.recovery.is_under_way())
        attempt_resume(
            view, Copy::signed_zone,
            is_proposed(signer->wiring) ? signer_may_resume(view, signer->wiring.recovery) : blocked, plan);
}

std::vector<Copy> resumable_without_role(const ZoneFacts& zone) {
    std::vector<Copy> copies;
    // If our signer signs, we may be a leaver whose role our combiner has forgotten.
    if (!zone.intent || !zone.combiner || !zone.signer || zone.signer->mode == ledger::Mode::signing)
        return copies;
    if (is_proposed(zone.combiner->wiring)) copies.push_back(Copy::owner);
    if (is_proposed(zone.signer->wiring)) copies.push_back(Copy::signed_zone);
    return copies;
}

} // namespace hsync::agent
