#include "common/pipeline/pipe.h"

#include "common/base/clock.h"
#include "common/base/log.h"
#include "common/pipeline/wiring_store.h"
#include "common/storage/zone_store.h"
#include "common/zone/answer.h"
#include "common/zone/zonemd.h"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace hsync {

/// All that one job leads to.
struct Pipe::Built {
    Input input;
    bool input_is_new;
    std::shared_ptr<const Changeset> input_change;
    Outlet::Update update;
    Storage::Work save;
    Task published;
    /// It follows a secondary's apex, and not our stored output.
    bool follows_witness = false;
    bool input_is_staged = false;
    bool output_is_staged = false;

    /// On a worker thread.
    static Result<std::shared_ptr<Built>> make(const Job& job, const Versions& versions,
                                               const std::optional<Name>& key, bool verify_digest,
                                               bool follows_witness) {
        const bool input_is_new =
            !versions.previous_input || !versions.input.is_copy_of(*versions.previous_input);
        if (input_is_new && verify_digest) TRY(verify_zonemd(versions.input));
        Product product = TRY(job());

        const std::optional<Zone>& served = versions.previous_output;
        const uint32_t serial = product.output.serial();
        if (served && !serial_after(serial, served->serial()) && !same_version(product.output, served))
            return fail("its serial cannot be changed here, and must first move past {}, which we have "
                        "already served",
                        served->serial());

        std::shared_ptr<const Changeset> input_change;
        if (input_is_new && versions.previous_input)
            input_change = std::make_shared<Changeset>(difference(*versions.previous_input, versions.input));
        return std::make_shared<Built>(
            Built{{versions.input, key},
                  input_is_new,
                  std::move(input_change),
                  Outlet::Update(follows_witness ? std::nullopt : served, std::move(product.output)),
                  std::move(product.save),
                  std::move(product.published),
                  follows_witness});
    }
};

Pipe::Pipe(Services& services, LedgerOutlet& ledger, Name origin)
    : services_(services), origin_(std::move(origin)), channels_(services, ledger, origin_),
      intake_(services, origin_, {.changed = [this] { rebuild(); }, .checked = [this] { on_checked(); }}),
      outlet_(services, origin_),
      recovery_(services, origin_,
                {.changed = [this] { on_recovery_changed(); },
                 .replay = [this](const RequestPtr& request) { handle(request); }}),
      stager_(services.loop, services.storage), next_build_(services.loop), expiry_(services.loop) {}

Result<> Pipe::load() {
    TRY(outlet_.load());
    return services_.storage.read([&](Database& database) -> Result<> {
        TRY(channels_.load(database));
        TRY(recovery_.load(database));
        was_recovering_ = recovery_.is_under_way();
        const auto stored = TRY(zone_store::load(database, origin_, zone_store::Side::input));
        if (!stored) return {};
        const auto key = TRY(wiring_store::load_input_key(database, origin_));
        received_ = stored->zone;
        saved_refresh_ = stored->refreshed_at;
        intake_.restore({stored->zone, key}, stored->refreshed_at);
        watch_expiry();
        return {};
    });
}

void Pipe::configure(const ZoneSettings& settings) {
    zonemd_verify_ = settings.zonemd_verify;
    secondaries_ = settings.secondaries;
    intake_.configure(settings.primaries, settings.transfer);
    stage_->configure(settings.own);
    if (!std::exchange(is_configured_, true) && settings.catalog_role == CatalogRole::none) {
        std::vector<Remote> witnesses = secondaries_;
        std::erase_if(witnesses, [&](const Remote& secondary) {
            return std::ranges::count(services_.agents, secondary.id, &Remote::id) > 0;
        });
        recovery_.check(witnesses, output(), *stage_);
    }
    connect(settings.journal);
}

void Pipe::rewire(const ledger::WiringWrite& write) {
    if (write.verb == ledger::WiringWrite::Verb::resume) {
        if (recovery_.is_under_way() && !recovery_.is_blocked()) recovery_.end(nullptr);
        return;
    }
    channels_.take(write);
    connect(outlet_.journal().limits());
}

void Pipe::connect(JournalLimits limits) {
    channels_.open();
    intake_.assign(channels_.source());
    std::vector<Remote> secondaries = secondaries_;
    if (stage_->source_use() != SourceUse::data || channels_.grantees().empty()) {
        handover_.reset();
        std::ranges::copy(channels_.grantees(), std::back_inserter(secondaries));
    } else {
        if (!handover_) handover_ = std::make_unique<Outlet>(services_, origin_);
        if (const auto& input = intake_.accepted()) handover_->follow(input->zone, nullptr);
        handover_->configure(channels_.grantees(), limits);
    }
    outlet_.configure(std::move(secondaries), limits);
    take_stock();
    rebuild();
}

std::optional<Input> Pipe::take_stock() {
    const Supplies supplies =
        intake_.supplies(stage_->source_use(), recovery_.is_blocked() ? recovery_.witness() : output());
    channels_.report(supplies, intake_.source(), recovery_facts());
    std::optional<Input> next = intake_.choose(supplies);
    if (next) received_ = next->zone;
    return next;
}

ledger::Recovery Pipe::recovery_facts() const {
    using enum ledger::Recovery::State;
    if (recovery_.is_checking()) return {checking};
    if (!recovery_.is_under_way()) return {};
    const std::optional<Zone>& version = output();
    if (recovery_.is_blocked() || !version) {
        // A combiner's stored intent is outdated. But without a feed, it takes the agent to get a fresh one.
        const bool awaits_feed =
            stage_->source_use() == SourceUse::data && !intake_.feed().primaries().empty();
        return {awaits_feed ? checking : blocked};
    }
    ledger::Recovery facts{proposed, version->apex().rdatas(RRType::DNSKEY)};
    for (const Bytes& host : version->apex().rdatas(RRType::NS))
        facts.nameservers.insert(NameView::trusted(host).lowercased());
    return facts;
}

bool Pipe::may_build_from(const Input& input) const {
    if (recovery_.is_checking()) return false;
    if (!recovery_.is_blocked() || recovery_.is_overruled()) return true;
    // The stored input is as old as the stored output.
    const Follower* supplier = input.key ? intake_.source() : &intake_.feed();
    return supplier != nullptr && supplier->tally().ended > 0 && supplier->problem().empty() &&
           same_version(input.zone, supplier->zone());
}

void Pipe::on_recovery_changed() {
    if (std::exchange(was_recovering_, recovery_.is_under_way()) && !was_recovering_) notify();
    stage_->on_recovery_changed();
    take_stock();
    rebuild();
}

std::string Pipe::recovery_problem() const {
    const std::optional<Zone>& witness = recovery_.witness();
    if (!witness) return {};
    std::string awaited = "the agent to find that our version lacks no key or nameserver";
    if (recovery_.is_blocked())
        awaited = problem_.empty() ? "a primary to confirm the input" : "a version to serve";
    return fmt::format("recovering, since our storage was behind serial {} of a secondary; waiting for {}",
                       witness->serial(), awaited);
}

void Pipe::resume_by_hand(bool forced, const Respond& respond) {
    if (!recovery_.is_under_way()) return respond(fail("{} is not being recovered", origin_));
    if (recovery_.is_blocked() && !forced)
        return respond(
            fail("{} has no version that follows its secondaries'; see `status {}`. With --force, one "
                 "is made from our own storage, and may be bogus",
                 origin_, origin_));
    log::warning("[{}] the operator ends the recovery", origin_);
    if (!recovery_.is_blocked())
        return recovery_.end([respond](const Result<>& ended) {
            respond(ended ? Result<Output>(Output("the zone is served again")) : ended.error());
        });
    recovery_.overrule();
    rebuild();
    respond(Output("the next version will be served; `status` shows the outcome"));
}

void Pipe::rebuild() {
    wanted_ = true;
    if (!building_) start_in(0ms);
}

void Pipe::start_in(Duration delay) {
    next_build_.start(delay, [this] {
        wanted_ = false;
        if (const std::optional<Input> newest = take_stock(); newest && may_build_from(*newest))
            build(*newest, true);
    });
}

void Pipe::build(const Input& input, bool newest) {
    building_ = true;
    const std::optional<Input>& accepted = intake_.accepted();
    const bool follows_witness = recovery_.is_blocked();
    const Versions versions{input.zone, accepted ? std::optional(accepted->zone) : std::nullopt,
                            follows_witness ? recovery_.stand_in_for(input.zone) : output()};
    const Job job = stage_->prepare(versions);
    if (!job) {
        finish();
        return;
    }
    auto result = std::make_shared<Result<std::shared_ptr<Built>>>(Error{});
    services_.loop.offload(
        [result, job, versions, key = input.key, follows_witness, verify = zonemd_verify_] {
            *result = Built::make(job, versions, key, verify, follows_witness);
        },
        lifetime_.guard([this, result, input, newest] {
            if (*result)
                stage_snapshot(**result, zone_store::Side::input, newest);
            else
                on_failure(input, result->error(), newest);
        }));
}

void Pipe::stage_snapshot(const std::shared_ptr<Built>& built, zone_store::Side side, bool newest) {
    const bool is_input = side == zone_store::Side::input;
    const auto go_on = [this, built, is_input, newest](const Result<bool>& staged) {
        if (!staged) return on_failure(built->input, staged.error(), newest);
        (is_input ? built->input_is_staged : built->output_is_staged) = *staged;
        is_input ? stage_snapshot(built, zone_store::Side::output, newest) : commit(built, newest);
    };
    if (is_input && built->input_is_new)
        stager_.stage(side, built->input.zone, built->input_change, go_on);
    else if (!is_input && built->update.is_new)
        stager_.stage(side, built->update.zone, built->update.change, go_on);
    else
        go_on(false);
}

void Pipe::commit(const std::shared_ptr<Built>& built, bool newest) {
    if (!built->input_is_new && !built->update.is_new && !built->save) {
        on_committed(*built, newest);
        return;
    }
    const Time refreshed_at = intake_.schedule_of(built->input).refreshed_at().value_or(Time());
    auto write = [built, refreshed_at,
                  save_recovery = built->follows_witness ? recovery_.saving_version() : nullptr,
                  save_output = outlet_.saving(built->update, built->output_is_staged)](
                     Database& database) -> Result<> {
        if (built->input_is_new) {
            const auto& [input, key] = built->input;
            TRY(zone_store::save(database, zone_store::Side::input, input, built->input_change.get(), {0, 0},
                                 built->input_is_staged));
            TRY(zone_store::save_refresh_time(database, input.origin, refreshed_at));
            TRY(wiring_store::save_input_key(database, input.origin, key));
        }
        TRY(save_output(database));
        if (save_recovery) TRY(save_recovery(database));
        return built->save ? built->save(database) : Result<>();
    };
    services_.storage.write(write, lifetime_.guard([this, built, newest](const Result<>& written) {
        if (written)
            on_committed(*built, newest);
        else
            on_failure(built->input, written.error(), newest);
    }));
}

void Pipe::on_committed(const Built& built, bool newest) {
    intake_.accept(built.input);
    outlet_.publish(built.update);
    if (handover_) handover_->follow(built.input.zone, built.input_change);
    if (built.update.is_new)
        log::routine("[{}] serving serial {}, made from serial {}", origin_, built.update.zone.serial(),
                     built.input.zone.serial());
    if (newest) problem_.clear();
    if (built.follows_witness) recovery_.note_version();
    if (built.published) built.published();
    if (const std::optional<Zone>& witness = recovery_.witness();
        witness && !recovery_.is_blocked() &&
        (recovery_.is_overruled() || services_.agents.empty() || !stage_->recovers_with_agent(*witness)))
        recovery_.end(nullptr);
    watch_expiry();
    take_stock();
    finish();
}

void Pipe::on_failure(const Input& input, const Error& error, bool newest) {
    ++failures_;
    if (!newest) {
        log::debug("[{}] the last good input fails too: {}", origin_, error.message);
    } else if (std::string problem =
                   fmt::format("serial {} is held back: {}", input.zone.serial(), error.message);
               problem != problem_) {
        if (stage_->is_waiting())
            log::info("[{}] {}", origin_, problem);
        else
            log::error("[{}] {}", origin_, problem);
        problem_ = std::move(problem);
        retry_delay_ = 0s;
    }
    const std::optional<Input> last = intake_.accepted();
    // A peer's signed copy is only ever relayed.
    const bool usable = last && (!last->key || stage_->source_use() != SourceUse::standby);
    if (newest && usable && !recovery_.is_blocked() && !last->zone.is_copy_of(input.zone))
        build(*last, false);
    else
        finish();
}

void Pipe::finish() {
    building_ = false;
    if (wanted_) {
        start_in(0ms);
    } else if (!problem_.empty() && !stage_->is_waiting()) {
        // The cause may pass by itself, as a full disk or a failing command does.
        retry_delay_ = std::clamp<Duration>(retry_delay_ * 2, 2s, 10min);
        start_in(retry_delay_);
    }
}

void Pipe::on_checked() {
    const std::optional<Input> next = take_stock();
    const std::optional<Input>& accepted = intake_.accepted();
    if (next && accepted && next->key != accepted->key && problem_.empty()) rebuild();
    if (recovery_.is_under_way()) rebuild();
    watch_expiry();
    // Writing every refresh would keep the disk busy. This way a restart brings expiry forward by 5 % at
    // most.
    const Time refreshed_at = intake_.schedule().refreshed_at().value_or(Time());
    if (!accepted || refreshed_at - saved_refresh_ < intake_.schedule().lifetime() / 20) return;
    saved_refresh_ = refreshed_at;
    services_.storage.write(
        [origin = origin_, refreshed_at](Database& database) {
            return zone_store::save_refresh_time(database, origin, refreshed_at);
        },
        nullptr);
}

void Pipe::watch_expiry() {
    if (expiry_logged_ && expired()) return;
    if (std::exchange(expiry_logged_, false)) notify();
    const auto deadline = intake_.schedule().expires_at();
    if (!deadline) return;
    expiry_.start_at(*deadline, [this] {
        expiry_logged_ = true;
        log::error("[{}] expired: no primary has answered for {}", origin_,
                   format_duration(intake_.schedule().lifetime()));
        // Another supplier may do now.
        rebuild();
    });
}

void Pipe::notify() {
    outlet_.notify();
    if (handover_) handover_->notify();
}

bool Pipe::expired() const {
    return intake_.schedule().expired(now());
}

void Pipe::handle(const RequestPtr& request) {
    if (request->message.opcode == Opcode::notify) return intake_.handle_notify(*request);
    if (recovery_.defers(request, output())) return;
    if (asks_for_input(request->message) && request->is_from_any(intake_.feed().primaries()))
        answer_primary(*request);
    else if (recovery_.is_under_way())
        request->reject(Rcode::servfail, "the zone is being recovered");
    else if (handover_ && request->is_from_any(channels_.grantees()))
        handover_->serve(*request, {}, expired());
    else
        outlet_.serve(*request, intake_.feed().primaries(), expired());
}

void Pipe::answer_primary(Request& request) const {
    if (const std::optional<Zone> copy = recovery_.testimony_for_primary(intake_.feed().zone()))
        request.reply(answer_query(*copy, request.message));
    else
        request.reject(Rcode::servfail, "no copy has come in yet");
}

std::string_view Pipe::state() const {
    if (expired()) return "expired";
    if (!problem_.empty() || !channels_.alarm().empty() || recovery_.is_under_way()) return "held";
    return output() ? "serving" : "waiting";
}

Json Pipe::status() const {
    const auto serial_of = [](const std::optional<Zone>& zone) {
        return zone ? Json(zone->serial()) : Json();
    };
    const auto time_of = [](std::optional<Time> time) { return time ? Json(format_time(*time)) : Json(); };
    // The first is the zone's problem, and the rest are warnings. A feed that is not in use is never the
    // first.
    const bool from_feed = !intake_.accepted().value_or(Input()).key;
    std::vector<std::string> problems{problem_, recovery_problem(), channels_.alarm()};
    if (from_feed) problems.push_back(intake_.feed().problem());
    std::erase(problems, "");
    if (problems.empty()) problems.emplace_back();
    if (!from_feed && !intake_.feed().problem().empty()) problems.push_back(intake_.feed().problem());
    const std::string& problem = problems.front();
    Json status{{"zone", origin_.text()},
                {"state", state()},
                {"input_serial", serial_of(received())},
                {"output_serial", serial_of(output())},
                {"problem", problem.empty() ? Json() : Json(problem)},
                {"warnings", outlet_.notify_problems()},
                {"refreshed_at", time_of(intake_.schedule().refreshed_at())},
                {"expires_at", time_of(intake_.schedule().expires_at())},
                {"recovering", recovery_.is_under_way()},
                {"journal_depth", outlet_.journal().depth()}};
    for (const std::string& warning : std::span(problems).subspan(1))
        status["warnings"].push_back(warning);
    channels_.describe(status);
    stage_->describe(status);
    return status;
}

} // namespace hsync
