#include "signer/stage/decisions.h"

#include "common/base/text.h"
#include "common/intent/intent.h"
#include "signer/rollover/adopt.h"
#include "signer/rollover/prepare.h"
#include "signer/stage/takeover.h"

namespace hsync::signer {
namespace {

IntentKind intent_kind(const Zone& input, const PrivateTypes& types) {
    const auto read = read_intent(input.apex(), types);
    if (!read) return IntentKind::broken;
    const std::optional<Intent>& intent = *read;
    if (!intent) return IntentKind::none;
    return intent->has_signers() ? IntentKind::signers : IntentKind::no_signers;
}

Situation situation_of(const ZoneState& state, const Versions& versions, const Setup& setup) {
    const Zone& input = versions.input;
    Situation situation{.signing = setup.signing,
                        .agents_configured = setup.agents_configured,
                        .intent = intent_kind(input, setup.types),
                        .signed_by_us =
                            state.ring.signs() || (output_is_ours(versions) && !state.ring.unsigning),
                        .unsign_ordered = state.ring.unsigning,
                        .input_signed = input.is_signed(),
                        .input_accepted = same_version(input, versions.previous_input)};
    // An order lapses once both the agents and the zone's intent are gone.
    if (situation.agents_configured || situation.intent != IntentKind::none) situation.order = state.order;
    // Keys that a crash has left in use after the last relayed version must not start signing again by
    // themselves.
    if (ledger::relays_peer(situation.order) || situation.order == Order::unsign)
        situation.signed_by_us = situation.signed_by_us && output_is_ours(versions);
    const std::optional<Zone>& output = versions.previous_output;
    if (situation.input_signed && output && !serial_after(input.serial(), output->serial()) &&
        !same_version(input, output))
        situation.serial_in_the_way = output->serial();
    return situation;
}

/// The DNSKEYs and signatures that a ring puts in the zone.
std::vector<std::tuple<std::string, bool, bool>> records_in(const KeyRing& ring) {
    std::vector<std::tuple<std::string, bool, bool>> records;
    for (const Key& key : ring.keys)
        if (!key.published.hidden() || !key.signatures.hidden())
            records.emplace_back(key.id, key.published.present(), key.signatures.present());
    return records;
}

} // namespace

Assessment assess(const ZoneState& state, const Versions& versions, const Setup& setup, Time now) {
    Situation situation = situation_of(state, versions, setup);
    const bool shared = situation.order || situation.intent != IntentKind::none;
    const Takeover takeover{!setup.policy.rules.automatic, situation.order == Order::sign, setup.forced};
    const KeyRules rules = rules_for(setup.policy, shared, situation.order);
    auto ring = ring_to_sign_with(state.ring, versions, takeover, rules, now);
    situation.resign = setup.policy.resign && ring;
    const bool prepares =
        situation.order == Order::prepare && !situation.signed_by_us && setup.signing != Signing::off;
    return {situation, rules, prepares, std::move(ring), decide_mode(situation)};
}

KeyRules rules_for(const Policy& policy, bool shared, std::optional<Order> order) {
    KeyRules rules = policy.rules;
    if (shared) {
        rules.automatic = rules.automatic && order == Order::sign;
        rules.cds = CdsPolicy::none;
        rules.await_peers = true;
    }
    return rules;
}

Mode present_mode(const KeyRing& ring, const Decision& decision, bool lacks_keys) {
    if (ring.signs() && !lacks_keys) return Mode::signing;
    return decision.mode == Mode::relaying ? Mode::relaying : Mode::holding;
}

Served served_signed(KeyRing ring, const Versions& versions, const Zone& output, Seconds max_ttl,
                     bool first) {
    const Node apex = output.apex();
    const auto dnskeys = apex.find(RRType::DNSKEY);
    Served served{.ring = std::move(ring), .serial = output.serial()};
    served.ttls = {Seconds(dnskeys ? dnskeys->ttl() : 0), max_ttl};
    if (first) served.earlier_ttls = earlier_ttls(versions);
    return served;
}

void note_version(ZoneState& state, const Served& served, const KeyRules& rules, Time now) {
    KeyRing& ring = state.ring;
    if (state.serial_floor && serial_after(served.serial, *state.serial_floor)) state.serial_floor.reset();
    if (served.earlier_ttls) note_earlier_ttls(ring, *served.earlier_ttls);
    const bool in_use = !ring.idle && !ring.keys.empty();
    const bool winding_down = served.ring.unsigning && !served.ring.signs();
    if (!served.ttls && state.order == Order::unsign) {
        ring = {};
    } else if (in_use && !served.ttls && !winding_down) {
        ring = ledger::relays_peer(state.order) ? prepared(std::move(ring)) : set_aside(std::move(ring), now);
    } else if (in_use) {
        const ServedTtls ttls = served.ttls.value_or(
            ServedTtls{ring.dnskey_cache.ttl.value_or(0s), ring.data_cache.ttl.value_or(0s)});
        // A restore may have changed the ring while this version was being made.
        if (records_in(ring) == records_in(served.ring))
            note_served(ring, ttls, rules, now);
        else
            note_earlier_ttls(ring, ttls);
    }
}

bool apply_write(ZoneState& state, const ledger::SignerWrite& write) {
    const auto* order = std::get_if<Order>(&write.what);
    if (order == nullptr) return note_signal(state.ring, std::get<KeySignal>(write.what));
    if ((*order == Order::sign || *order == Order::prepare) && state.order != *order)
        state.ring.unsigning = false;
    state.order = *order;
    return true;
}

Result<std::vector<KeyRequest>> roll_requests(const KeyRing& ring, const KeyRules& rules,
                                              const std::string& kind) {
    if (kind == "algorithm") {
        if (!conforms(ring, rules)) return full_key_set(rules);
        return fail(
            "the keys are as the policy describes; change its 'algorithm' or 'single-type-signing' first");
    }
    for (const KeyRole role : {KeyRole::zsk, KeyRole::ksk, KeyRole::csk}) {
        if (to_text(role) != kind) continue;
        if (const Key* key = ring.current(role)) return std::vector<KeyRequest>{{role, key->algorithm()}};
        return fail("the zone has no {}, but {}; the policy's 'single-type-signing' changes that",
                    uppercase(kind), role == KeyRole::csk ? "a KSK and a ZSK" : "a CSK");
    }
    return fail("'{}' is not zsk, ksk, csk or algorithm", printable(kind));
}

} // namespace hsync::signer
