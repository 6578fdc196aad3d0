#include "signer/stage/signer_stage.h"

#include "common/base/clock.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/pipeline/pipeline.h"
#include "signer/rollover/adopt.h"
#include "signer/stage/health.h"
#include "signer/stage/realign.h"
#include "signer/stage/relay.h"

namespace hsync::signer {
namespace {

Job failing_job(Error error) {
    return [error = std::move(error)] { return Result<Product>(error); };
}

} // namespace

SignerStage::SignerStage(Context& context, Pipe& pipe)
    : context_(context), pipe_(pipe), keys_(context, pipe.origin(), [this] { pipe_.rebuild(); }),
      wakeup_(context.loop) {
    context_.stages[pipe_.origin()] = this;
}

SignerStage::~SignerStage() {
    if (context_.stage_of(pipe_.origin()) == this) context_.stages.erase(pipe_.origin());
}

void SignerStage::configure(const std::any& options) {
    options_ = std::any_cast<const ZoneOptions&>(options);
    keys_.configure(options_);
    open_keys_ = std::make_shared<OpenKeys>();
    if (!in_ledger_ && pipe_.output()) decision_.mode = Mode::relaying;
    refresh_outputs();
}

Mode SignerStage::mode() const {
    return present_mode(keys_.ring(), decision_, lacks_keys());
}

Review SignerStage::review_for(const Situation& situation, const Zone& input) const {
    if (situation.input_accepted) return {};
    Review review = options_.policy->review;
    if (accepted_serial_ == input.serial()) review.shrink_limit.reset();
    return review;
}

const Zone* SignerStage::witness() const {
    const Recovery& recovery = pipe_.recovery();
    const std::optional<Zone>& witness = recovery.witness();
    return witness && recovery.is_blocked() && !recovery.is_overruled() ? &*witness : nullptr;
}

Result<bool> SignerStage::realign(const Zone& witness) {
    if (!realigned_) return std::exchange(realigned_, false).error();
    if (*realigned_) return true;
    ZoneState state = context_.store->saved(pipe_.origin());
    const KeyRules rules = rules_for(*options_.policy, state.order.has_value(), state.order);
    state.ring = TRY(realigned(std::move(state.ring), witness, rules, now()));
    // Keys that are missing may yet come from a backup, and with states that are as outdated.
    const bool is_final = state.ring.signs() && missing_signers(state.ring, witness.apex()).empty();
    if (state.ring == keys_.ring()) {
        realigned_ = is_final;
        return true;
    }
    log::warning("[{}] the keys' states were outdated, and now follow what the secondaries serve",
                 pipe_.origin());
    context_.store->save(pipe_.origin(), std::move(state),
                         lifetime_.guard([this, is_final](const Result<>& saved) {
                             realigned_ = saved ? Result<bool>(is_final) : saved.error();
                         }));
    return false;
}

Job SignerStage::prepare(const Versions& versions) {
    if (context_.store->saving(pipe_.origin())) return {};
    const Zone* served = witness();
    if (served != nullptr) {
        const Result<bool> ready = realign(*served);
        if (!ready) return failing_job(ready.error());
        if (!*ready) return {};
    }
    if (!gave_up_keys_ &&
        (served == nullptr || !was_relayed(context_.store->saved(pipe_.origin()), *served, versions.input)))
        return prepare_version(versions);
    // An output that equals its input is not ours.
    return prepare_version({versions.input, versions.previous_output, versions.previous_output});
}

Job SignerStage::prepare_version(const Versions& versions) {
    const Policy& policy = *options_.policy;
    auto [situation, rules, prepares, ring, decision] = signer::assess(
        context_.store->saved(pipe_.origin()), versions,
        {options_.signing, policy, context_.agents_configured, context_.types, forced_}, now());
    building_newest_ = same_version(versions.input, pipe_.received());
    keys_.set_peers(rules.await_peers, versions.input.apex().rdatas(RRType::DNSKEY));
    if (prepares) keys_.prepare();

    if (building_newest_) {
        const bool keys_matter = decision.mode == Mode::signing ||
                                 (policy.resign && situation.signing == Signing::on && !situation.order);
        decision_ = decision;
        input_is_new_ = !situation.input_accepted;
        missing_keys_ = keys_matter && !ring ? ring.error().message : "";
        signing_asked_for_ = situation.order == Order::sign || situation.order == Order::prepare ||
                             situation.intent == IntentKind::signers;
        if (decision.mode == Mode::holding || lacks_keys()) refresh_outputs();
    }
    Review review = review_for(situation, versions.input);
    switch (decision.mode) {
    case Mode::signing: return prepare_signing(versions, std::move(ring), std::move(review));
    case Mode::relaying: return prepare_relay(versions, std::move(review));
    case Mode::holding: break;
    }
    return failing_job({decision.reason});
}

Job SignerStage::prepare_signing(const Versions& versions, Result<KeyRing> ring, Review review) {
    if (!ring) return failing_job(ring.error());
    if (!keys_.advance_to(*std::move(ring))) return {};
    if (!keys_.ring().signs())
        return failing_job(fail("there are no keys yet: {}", join(keys_.problems(), "; ")));

    meter_ = std::make_shared<SigningMeter>();
    const SigningPlan plan{.ring = keys_.ring(),
                           .rules = keys_.rules(),
                           .policy = options_.policy,
                           .tokens = context_.tokens,
                           .open_keys = open_keys_,
                           .memo = signed_ ? signed_->memo : nullptr,
                           .serial_floor = context_.store->saved(pipe_.origin()).serial_floor,
                           .resign_all = resign_all_,
                           .meter = meter_};
    const auto published =
        lifetime_.guard([this, resigned = resign_all_](const auto& served, const Signed& outcome) {
            if (resigned) resign_all_ = forced_ = false;
            on_published(served, outcome);
        });
    return [versions, plan, review = std::move(review), published]() -> Result<Product> {
        TRY(review_input(review, versions.previous_input, versions.input));
        const SignedZone made = TRY(make_signed_version(versions, plan, now()));
        TRY(review_output(review, made.zone));
        const Served served =
            served_signed(plan.ring, versions, made.zone, Seconds(made.max_ttl), !plan.memo);
        const Signed outcome{made.next_refresh, made.earliest_expiry, Seconds(made.max_ttl), made.memo};
        return Product{.output = made.zone, .published = [notify = published, served, outcome]() mutable {
                           notify(served, outcome);
                       }};
    };
}

Job SignerStage::prepare_relay(const Versions& versions, Review review) {
    // After the last signature has gone, the keys still wait for it to leave the caches.
    if (keys_.ring().unsigning && !keys_.ring().idle && !keys_.advance_to(keys_.ring())) return {};
    const ZoneState& state = context_.store->saved(pipe_.origin());
    const auto published =
        lifetime_.guard([this](const auto& served) { on_published(served, std::nullopt); });
    return [versions, state, review = std::move(review), published]() -> Result<Product> {
        TRY(review_input(review, versions.previous_input, versions.input));
        const Zone output = make_relayed_version(versions, state.serial_floor);
        TRY(review_output(review, output));
        const Served served{.ring = state.ring, .serial = output.serial()};
        return Product{.output = output,
                       .published = [notify = published, served]() mutable { notify(served); }};
    };
}

void SignerStage::on_published(const Served& served, std::optional<Signed> outcome) {
    signed_ = std::move(outcome);
    gave_up_keys_ = false;
    realigned_ = false;
    if (building_newest_) input_is_new_ = false;
    keys_.on_served(served);
    refresh_outputs();
}

void SignerStage::on_state_settled() {
    refresh_outputs();
    pipe_.rebuild();
}

void SignerStage::sign_again(bool forced) {
    resign_all_ = true;
    forced_ = forced_ || forced;
}

SourceUse SignerStage::source_use() const {
    return context_.agents_configured ? signer::source_use(context_.store->saved(pipe_.origin()))
                                      : SourceUse::standby;
}

Result<> SignerStage::pass_serial(uint32_t serial) {
    const std::optional<Zone>& output = pipe_.output();
    const std::optional<Input>& input = pipe_.intake().accepted();
    if (!output || !input) return fail("the zone is not served yet");
    ZoneState state = context_.store->latest(pipe_.origin());
    TRY(signer::pass_serial(state, output->serial(), input->zone.serial(), serial));
    if (state == context_.store->latest(pipe_.origin())) return {};
    log::info("[{}] moving past serial {}, so that a peer can relay our copy", pipe_.origin(), serial);
    // If this gets lost, the peer asks again.
    context_.store->save(pipe_.origin(), std::move(state), [](const Result<>&) {});
    return {};
}

void SignerStage::accept(uint32_t serial) {
    accepted_serial_ = serial;
    pipe_.rebuild();
}

/// Brings the ledger, the parent check and the timer in line with the state.
void SignerStage::refresh_outputs() {
    const Name& zone = pipe_.origin();
    const Recovery& recovery = pipe_.recovery();
    ledger::SignerEntry entry = ledger_entry(context_.store->saved(zone), mode(),
                                             recovery.is_blocked() ? recovery.witness() : pipe_.output(),
                                             pipe_.intake().feed().zone());
    // Keys in use that may be outdated must not get into our contribution.
    if (recovery.is_blocked() && keys_.ring().signs()) entry.keys.clear();
    if (entry != in_ledger_) {
        if (in_ledger_ && in_ledger_->mode != entry.mode) log::info("[{}] now {}", zone, to_text(entry.mode));
        in_ledger_ = entry;
        if (const auto records = to_records(zone, entry))
            context_.pipeline->ledger().set(zone, *records);
        else
            log::warning("[{}] is left out of the ledger: {}", zone, records.error().message);
    }
    keys_.watch_parent();

    Time next = keys_.next_wakeup().value_or(Time::max());
    if (signed_) next = std::min(next, signed_->next_refresh);
    // A time that has passed without effect means that the zone is held; that must not make us spin.
    constexpr Duration shortest_sleep = 200ms;
    const bool stuck = mode() == Mode::holding;
    if (next == Time::max() || (stuck && next <= now()))
        wakeup_.cancel();
    else
        wakeup_.start_at(std::max(next, now() + shortest_sleep), [this] { pipe_.rebuild(); });
}

std::vector<std::string> SignerStage::warnings() const {
    std::vector<std::string> warnings = keys_.problems();
    if (decision_.mode != Mode::holding && !decision_.reason.empty()) warnings.push_back(decision_.reason);
    if (decision_.mode == Mode::relaying && lacks_keys()) warnings.push_back(missing_keys_);
    for (const Key& key : keys_.ring().keys)
        if (key.signal == Signal::rejected)
            warnings.push_back(fmt::format("the agent has rejected {}: {}", key.label(), key.rejection));
    const Policy& policy = *options_.policy;
    if (signed_ && signed_->max_ttl + policy.rules.propagation_delay > policy.signing.refresh)
        warnings.push_back(
            fmt::format("rrsig-refresh ({}) is shorter than the zone's largest TTL (at least {}) plus "
                        "propagation-delay, so signatures may expire in caches",
                        format_duration(policy.signing.refresh), format_duration(signed_->max_ttl)));
    return warnings;
}

ZoneReport SignerStage::report() const {
    return {.zone = pipe_.origin(),
            .state = context_.store->saved(pipe_.origin()),
            .options = options_,
            .rules = keys_.rules(),
            .mode = mode(),
            .next_refresh = signed_ ? std::optional(signed_->next_refresh) : std::nullopt,
            .earliest_expiry = signed_ ? std::optional(signed_->earliest_expiry) : std::nullopt,
            .warnings = warnings()};
}

void SignerStage::describe(Json& status) const {
    describe_zone(status, report());
}

void SignerStage::assess(hsync::Assessment& assessment) const {
    assess_zone(assessment, report(), pipe_.output(), now());
}

void SignerStage::measure(Metrics& metrics) const {
    measure_zone(metrics, report(), pipe_.output(), now());
}

std::string SignerStage::activity() const {
    if (!pipe_.busy()) return "waiting for keys";
    if (mode() != Mode::signing) return Stage::activity();
    if (!meter_ || meter_->due == 0) return "preparing to sign";
    if (meter_->done == meter_->due) return "checking and storing the signed zone";
    return fmt::format("signed {} of {} names", meter_->done.load(), meter_->due.load());
}

} // namespace hsync::signer
