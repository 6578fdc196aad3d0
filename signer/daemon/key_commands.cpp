#include "signer/daemon/commands.h"

#include "common/base/clock.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/daemon/waiting.h"
#include "signer/daemon/watches.h"
#include "signer/stage/report.h"
#include "signer/stage/signer_stage.h"

namespace hsync::signer {
namespace {

Result<> run_key_list(Context& context, const Invocation& invocation, const Respond& respond) {
    std::vector<Name> names;
    if (invocation.has("zone")) {
        const Name zone = TRY(named_zone(invocation));
        if (context.store->saved(zone).ring.keys.empty()) TRY(named_stage(context, invocation));
        names = {zone};
    } else {
        names = context.store->zones();
    }
    std::vector<std::pair<Name, std::optional<KeyRules>>> zones;
    for (const Name& zone : names) {
        SignerStage* stage = context.stage_of(zone);
        zones.emplace_back(zone, stage != nullptr ? std::optional(stage->keys().rules()) : std::nullopt);
    }
    respond(list_keys(zones,
                      [&](const Name& zone) -> const KeyRing& { return context.store->saved(zone).ring; }));
    return {};
}

Result<> run_key_ds(Context& context, const Invocation& invocation, const Respond& respond) {
    const Name zone = TRY(named_zone(invocation));
    const SignerStage* stage = context.stage_of(zone);
    const DigestType digest = stage != nullptr ? stage->options().policy->cds_digest : DigestType::sha256;
    respond(list_ds(zone, context.store->saved(zone).ring, digest));
    return {};
}

Result<> run_key_roll(Context& context, const Invocation& invocation, const Respond& respond) {
    const Name zone = TRY(named_zone(invocation));
    SignerStage* stage = TRY(named_stage(context, invocation));
    const KeyRing& ring = context.store->latest(zone).ring;
    if (stage->mode() != Mode::signing) return fail("{} is not signed here; see 'status {}'", zone, zone);
    if (ring.unsigning) return fail("{} is going unsigned; 'zone sign {}' takes that back", zone, zone);
    if (stage->keys().shared() && context.store->latest(zone).order != Order::sign)
        return fail(
            "{} has HSYNC, so its keys roll only while the agent orders signing; see the agent's status",
            zone);
    const std::string kind = lowercase(invocation.value("kind"));
    const auto requests = TRY(roll_requests(ring, stage->keys().rules(), kind));
    stage->keys().make(requests,
                       respond_with(respond,
                                    fmt::format("the {} rollover has started; 'status {}' follows it",
                                                kind == "algorithm" ? kind : uppercase(kind), zone),
                                    watch_rollover(context, zone)));
    return {};
}

Result<> run_key_confirm_ds(Context& context, const Invocation& invocation, const Respond& respond) {
    const Name zone = TRY(named_zone(invocation));
    SignerStage* stage = TRY(named_stage(context, invocation));
    std::optional<Seconds> ttl;
    if (invocation.has("ttl")) {
        const Duration given = TRY(parse_duration(invocation.value("ttl")).within("--ttl"));
        ttl = std::chrono::ceil<Seconds>(given);
    }
    ZoneState state = context.store->latest(zone);
    if (stage->keys().shared() && !state.ring.unsigning)
        return fail("{} has HSYNC, so the agent watches the parent; see its status", zone);
    if (!state.ring.awaits_parent())
        return fail("{} is not waiting for the parent; see 'status {}'", zone, zone);
    confirm_parent(state.ring, ttl, stage->keys().rules(), now());
    const std::string until = format_time(state.ring.ds_cache.horizon);
    log::info("[{}] the operator confirms that the parent has changed the DS RRset", zone);
    context.store->save(
        zone, std::move(state),
        respond_with(respond, fmt::format("caches may hold the earlier DS RRset until {}", until)));
    return {};
}

Result<> run_key_replace(Context& context, const Invocation& invocation, const Respond& respond) {
    const Name zone = TRY(named_zone(invocation));
    SignerStage* stage = TRY(named_stage(context, invocation));
    if (!stage->lacks_keys()) return fail("{} has lost no keys; 'key roll' replaces those that it has", zone);
    if (!stage->keys().shared() || !context.agents_configured)
        return fail("no agent looks after {}, so no peer can stand in; see 'status {}'", zone, zone);
    ZoneState state = context.store->latest(zone);
    state.ring = {};
    state.order = Order::prepare;
    stage->give_up_keys();
    log::warning("[{}] the operator gives up the lost keys", zone);
    context.store->save(zone, std::move(state),
                        respond_with(respond,
                                     "a peer's copy is relayed until the new keys are safe to use; the "
                                     "agent's status follows that"));
    return {};
}

Result<> run_key_destroy(Context& context, const Invocation& invocation, const Respond& respond) {
    const Name zone = TRY(named_zone(invocation));
    const KeyRing& ring = context.store->latest(zone).ring;
    if (context.stage_of(zone) != nullptr && !ring.idle)
        return fail("{} is still configured; remove it first, or take it to unsigned with 'zone unsign'",
                    zone);
    if (ring.keys.empty()) return fail("{} has no keys", zone);
    if (!invocation.has("force"))
        return fail("this destroys the {} keys of {} for good; repeat it with --force", ring.keys.size(),
                    zone);
    const auto destroy = [keys = ring.keys, tokens = context.tokens]() -> Result<size_t> {
        for (const Key& key : keys)
            TRY(destroy_key(key, *tokens));
        return keys.size();
    };
    offload_command(context, respond, destroy, [&context, zone, respond](size_t count) -> Result<> {
        log::warning("[{}] its {} keys are destroyed", zone, count);
        ZoneState state;
        if (context.stage_of(zone) != nullptr) state.order = context.store->latest(zone).order;
        context.store->save(zone, state,
                            respond_with(respond, fmt::format("destroyed {} keys of {}", count, zone)));
        return {};
    });
    return {};
}

} // namespace

std::vector<SignerCommand> key_commands() {
    using Kind = Parameter::Kind;
    const Parameter zone{Kind::required, "zone", "The zone"};
    return {
        {{"key list", "List keys and their states", {{Kind::optional, "zone", "Only this zone"}}},
         run_key_list},
        {{"key ds", "Print the DS records that the parent should have", {zone}}, run_key_ds},
        {waitable({"key roll",
                   "Start a rollover",
                   {zone, {Kind::required, "kind", "zsk, ksk, csk or algorithm"}}}),
         run_key_roll},
        {{"key confirm-ds",
          "Confirm that all of the parent's servers have just the DS records that 'key ds' prints",
          {zone, {Kind::option, "ttl", "The TTL of the parent's earlier DS RRset (default: parent-ds-ttl)"}}},
         run_key_confirm_ds},
        {{"key replace", "Give up lost keys, and rejoin the zone's other signers with new ones", {zone}},
         run_key_replace},
        {{"key destroy",
          "Destroy the keys of a zone that has been removed",
          {zone, {Kind::flag, "force", "Really do it"}}},
         run_key_destroy},
    };
}

} // namespace hsync::signer
