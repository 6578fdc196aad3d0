#include "common/pipeline/pipe.h"

#include "common/base/clock.h"
#include "common/base/log.h"
#include "common/storage/zone_store.h"
#include "common/zone/zonemd.h"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace hsync {

/// All that one job leads to.
struct Pipe::Built {
    Zone input;
    bool input_is_new;
    std::optional<Changeset> input_change;
    Outlet::Update update;
    Storage::Work save;
    Task published;

    /// On a worker thread.
    static Result<std::shared_ptr<Built>> make(const Job& job, const Versions& versions, bool verify_digest) {
        const bool input_is_new =
            !versions.previous_input || !versions.input.is_copy_of(*versions.previous_input);
        if (input_is_new && verify_digest) TRY(verify_zonemd(versions.input));
        Product product = TRY(job());

        const std::optional<Zone>& served = versions.previous_output;
        const uint32_t serial = product.output.serial();
        if (served && !serial_after(serial, served->serial()) &&
            (serial != served->serial() || !same_but_for_serial(*served, product.output)))
            return fail("its serial cannot be changed here, and must first move past {}, which we have "
                        "already served",
                        served->serial());

        std::optional<Changeset> input_change;
        if (input_is_new && versions.previous_input)
            input_change = difference(*versions.previous_input, versions.input);
        return std::make_shared<Built>(Built{versions.input, input_is_new, std::move(input_change),
                                             Outlet::Update(served, std::move(product.output)),
                                             std::move(product.save), std::move(product.published)});
    }
};

Pipe::Pipe(Services& services, Name origin)
    : services_(services), origin_(std::move(origin)),
      follower_(services.loop, services.transfers, origin_,
                {.changed = [this] { rebuild(); }, .refreshed = [this] { on_refreshed(); }}),
      outlet_(services, origin_), next_build_(services.loop), expiry_(services.loop) {}

Result<> Pipe::load() {
    TRY(outlet_.load());
    return services_.storage.read([&](Database& database) -> Result<> {
        const auto stored = TRY(zone_store::load(database, origin_, zone_store::Side::input));
        if (!stored) return {};
        accepted_ = stored->zone;
        saved_refresh_ = stored->refreshed_at;
        follower_.restore(stored->zone, stored->refreshed_at);
        watch_expiry();
        return {};
    });
}

void Pipe::configure(const ZoneSettings& settings) {
    zonemd_verify_ = settings.zonemd_verify;
    follower_.configure(settings.primaries, settings.transfer);
    outlet_.configure(settings.secondaries, settings.journal);
    stage_->configure(settings.own);
    rebuild();
}

void Pipe::rebuild() {
    wanted_ = true;
    if (!building_) start_in(0ms);
}

void Pipe::start_in(Duration delay) {
    next_build_.start(delay, [this] {
        wanted_ = false;
        if (const std::optional<Zone>& newest = received()) build(*newest, true);
    });
}

void Pipe::build(const Zone& input, bool newest) {
    building_ = true;
    const Versions versions{input, accepted_, output()};
    const Job job = stage_->prepare(versions);
    if (!job) {
        finish();
        return;
    }
    auto result = std::make_shared<Result<std::shared_ptr<Built>>>(Error{});
    services_.loop.offload(
        [result, job, versions, verify = zonemd_verify_] { *result = Built::make(job, versions, verify); },
        lifetime_.guard([this, result, input, newest] {
            if (*result)
                commit(**result, newest);
            else
                on_failure(input, result->error(), newest);
        }));
}

void Pipe::commit(const std::shared_ptr<Built>& built, bool newest) {
    if (!built->input_is_new && !built->update.is_new && !built->save) {
        on_committed(*built, newest);
        return;
    }
    const Time refreshed_at = follower_.schedule().refreshed_at().value_or(Time());
    auto write = [built, refreshed_at,
                  save_output = outlet_.saving(built->update)](Database& database) -> Result<> {
        if (built->input_is_new) {
            const Changeset* change = built->input_change ? &*built->input_change : nullptr;
            TRY(zone_store::save(database, zone_store::Side::input, built->input, change, {0, 0}));
            TRY(zone_store::save_refresh_time(database, built->input.origin, refreshed_at));
        }
        TRY(save_output(database));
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
    accepted_ = built.input;
    outlet_.publish(built.update);
    if (built.update.is_new)
        log::info("[{}] serving serial {}, made from serial {}", origin_, built.update.zone.serial(),
                  built.input.serial());
    if (newest) problem_.clear();
    if (built.published) built.published();
    finish();
}

void Pipe::on_failure(const Zone& input, const Error& error, bool newest) {
    if (!newest) {
        log::debug("[{}] the last good input fails too: {}", origin_, error.message);
    } else if (std::string problem = fmt::format("serial {} is held back: {}", input.serial(), error.message);
               problem != problem_) {
        log::error("[{}] {}", origin_, problem);
        problem_ = std::move(problem);
        retry_delay_ = 0s;
    }
    if (newest && accepted_ && !accepted_->is_copy_of(input))
        build(*accepted_, false);
    else
        finish();
}

void Pipe::finish() {
    building_ = false;
    if (wanted_) {
        start_in(0ms);
    } else if (!problem_.empty()) {
        // The cause may pass by itself, as a full disk or a failing command does.
        retry_delay_ = std::clamp<Duration>(retry_delay_ * 2, 2s, 10min);
        start_in(retry_delay_);
    }
}

void Pipe::on_refreshed() {
    if (std::exchange(expiry_logged_, false)) outlet_.notify();
    watch_expiry();
    // Writing every refresh would keep the disk busy. This way a restart brings expiry forward by 5 % at
    // most.
    const Time present = now();
    if (!accepted_ || present - saved_refresh_ < follower_.schedule().lifetime() / 20) return;
    saved_refresh_ = present;
    services_.storage.write(
        [origin = origin_, present](Database& database) {
            return zone_store::save_refresh_time(database, origin, present);
        },
        nullptr);
}

void Pipe::watch_expiry() {
    const auto deadline = follower_.schedule().expires_at();
    if (!deadline) return;
    expiry_.start_at(*deadline, [this] {
        expiry_logged_ = true;
        log::error("[{}] expired: no primary has answered for {}", origin_,
                   format_duration(follower_.schedule().lifetime()));
    });
}

bool Pipe::expired() const {
    return follower_.schedule().expired(now());
}

void Pipe::handle(Request& request) {
    if (request.message.opcode == Opcode::notify)
        follower_.handle_notify(request);
    else
        outlet_.serve(request, follower_.primaries(), expired());
}

std::string_view Pipe::state() const {
    if (expired()) return "expired";
    if (!problem_.empty()) return "held";
    return output() ? "serving" : "waiting";
}

Json Pipe::status() const {
    const auto serial_of = [](const std::optional<Zone>& zone) {
        return zone ? Json(zone->serial()) : Json();
    };
    const auto time_of = [](std::optional<Time> time) { return time ? Json(format_time(*time)) : Json(); };
    const std::string& problem = problem_.empty() ? follower_.problem() : problem_;
    Json status{{"zone", origin_.text()},
                {"state", state()},
                {"input_serial", serial_of(received())},
                {"output_serial", serial_of(output())},
                {"problem", problem.empty() ? Json() : Json(problem)},
                {"warnings", outlet_.notify_problems()},
                {"refreshed_at", time_of(follower_.schedule().refreshed_at())},
                {"expires_at", time_of(follower_.schedule().expires_at())},
                {"journal_depth", outlet_.journal().depth()}};
    if (!problem_.empty() && !follower_.problem().empty()) status["warnings"].push_back(follower_.problem());
    stage_->describe(status);
    return status;
}

} // namespace hsync
