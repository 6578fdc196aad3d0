#include "signer/stage/signer_stage.h"

#include "common/base/clock.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/intent/intent.h"
#include "common/pipeline/pipeline.h"
#include "signer/stage/report.h"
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

bool same_version(const Zone& a, const std::optional<Zone>& b) {
    return b && (a.is_copy_of(*b) || (a.serial() == b->serial() && same_but_for_serial(a, *b)));
}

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
    if (keys_.ring().signs() && !lacks_keys()) return Mode::signing;
    return decision_.mode == Mode::relaying ? Mode::relaying : Mode::holding;
}

Situation SignerStage::situation_of(const Versions& versions) const {
    const ZoneState& state = context_.store->saved(pipe_.origin());
    const Zone& input = versions.input;
    Situation situation{.signing = options_.signing,
                        .agents_configured = context_.agents_configured,
                        .intent = intent_kind(input, context_.types),
                        .signed_by_us =
                            state.ring.signs() || (output_is_ours(versions) && !state.ring.unsigning),
                        .unsign_ordered = state.ring.unsigning,
                        .input_signed = input.is_signed(),
                        .input_accepted = same_version(input, versions.previous_input)};
    // An order lapses once both the agents and the zone's intent are gone.
    if (situation.agents_configured || situation.intent != IntentKind::none) situation.order = state.order;
    const std::optional<Zone>& output = versions.previous_output;
    if (situation.input_signed && output && !serial_after(input.serial(), output->serial()) &&
        !same_version(input, output))
        situation.serial_in_the_way = output->serial();
    return situation;
}

Review SignerStage::review_for(const Situation& situation, const Zone& input) const {
    if (situation.input_accepted) return {};
    Review review = options_.policy->review;
    if (accepted_serial_ == input.serial()) review.shrink_limit.reset();
    return review;
}

Job SignerStage::prepare(const Versions& versions) {
    if (context_.store->saving(pipe_.origin())) return {};
    Situation situation = situation_of(versions);
    building_newest_ = same_version(versions.input, pipe_.received());
    keys_.set_peers(situation.order || situation.intent != IntentKind::none,
                    versions.input.apex().rdatas(RRType::DNSKEY));
    const Policy& policy = *options_.policy;
    const Takeover takeover{!policy.rules.automatic, situation.order == Order::sign, forced_};
    auto ring = ring_to_sign_with(keys_.ring(), versions, takeover, keys_.rules(), now());
    situation.resign = policy.resign && ring;
    const Decision decision = decide_mode(situation);

    if (building_newest_) {
        const bool keys_matter = decision.mode == Mode::signing ||
                                 (policy.resign && situation.signing == Signing::on && !situation.order);
        decision_ = decision;
        input_is_new_ = !situation.input_accepted;
        missing_keys_ = keys_matter && !ring ? ring.error().message : "";
        signing_asked_for_ = situation.order == Order::sign || situation.intent == IntentKind::signers;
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

    const SigningPlan plan{.ring = keys_.ring(),
                           .rules = keys_.rules(),
                           .policy = options_.policy,
                           .tokens = context_.tokens,
                           .open_keys = open_keys_,
                           .memo = signed_ ? signed_->memo : nullptr,
                           .serial_floor = context_.store->saved(pipe_.origin()).serial_floor,
                           .resign_all = resign_all_};
    const auto published =
        lifetime_.guard([this, resigned = resign_all_](const auto& served, const Signed& outcome) {
            if (resigned) resign_all_ = forced_ = false;
            on_published(served, outcome);
        });
    return [versions, plan, review = std::move(review), published]() -> Result<Product> {
        TRY(review_input(review, versions.previous_input, versions.input));
        const SignedZone made = TRY(make_signed_version(versions, plan, now()));
        TRY(review_output(review, made.zone));
        const Node apex = made.zone.apex();
        const auto dnskeys = apex.find(RRType::DNSKEY);
        KeyKeeper::Served served{.ring = plan.ring, .serial = made.zone.serial()};
        served.ttls = {Seconds(dnskeys ? dnskeys->ttl() : 0), Seconds(made.max_ttl)};
        if (!plan.memo) served.earlier_ttls = earlier_ttls(versions);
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
        const KeyKeeper::Served served{.ring = state.ring, .serial = output.serial()};
        return Product{.output = output,
                       .published = [notify = published, served]() mutable { notify(served); }};
    };
}

void SignerStage::on_published(const KeyKeeper::Served& served, std::optional<Signed> outcome) {
    signed_ = std::move(outcome);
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

void SignerStage::accept(uint32_t serial) {
    accepted_serial_ = serial;
    pipe_.rebuild();
}

/// Brings the ledger, the parent check and the timer in line with the state.
void SignerStage::refresh_outputs() {
    const Name& zone = pipe_.origin();
    const ledger::SignerEntry entry = ledger_entry(context_.store->saved(zone), mode(), pipe_.output());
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
        warnings.push_back(fmt::format("rrsig-refresh ({}) is shorter than the zone's largest TTL ({}) plus "
                                       "propagation-delay, so signatures may expire in caches",
                                       format_duration(policy.signing.refresh),
                                       format_duration(signed_->max_ttl)));
    return warnings;
}

void SignerStage::describe(Json& status) const {
    describe_zone(status,
                  {.zone = pipe_.origin(),
                   .state = context_.store->saved(pipe_.origin()),
                   .options = options_,
                   .rules = keys_.rules(),
                   .mode = mode(),
                   .next_refresh = signed_ ? std::optional(signed_->next_refresh) : std::nullopt,
                   .earliest_expiry = signed_ ? std::optional(signed_->earliest_expiry) : std::nullopt,
                   .warnings = warnings()});
}

} // namespace hsync::signer
