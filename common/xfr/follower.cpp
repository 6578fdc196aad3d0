#include "common/xfr/follower.h"

#include "common/base/clock.h"
#include "common/base/log.h"
#include "common/base/refusal_log.h"
#include "common/base/text.h"

#include <algorithm>

namespace hsync {
namespace {

constexpr Duration soa_timeout = 2s;
constexpr Duration transfer_silence_limit = 15s;
constexpr Duration transfer_time_limit = 2h;

Result<uint32_t> serial_in(const Message& response, NameView origin) {
    if (response.rcode != Rcode::noerror) return fail("it answered {}", describe_rcode(response));
    for (const Record& record : response.answer)
        if (response.authoritative && record.type == RRType::SOA && record.rclass == RRClass::IN &&
            record.owner == origin)
            return read_soa(record.rdata).serial;
    return fail("it is not authoritative for the zone");
}

} // namespace

Follower::Follower(Loop& loop, Turnstile& turnstile, Name origin, Events events)
    : loop_(loop), turnstile_(turnstile), origin_(std::move(origin)), events_(std::move(events)),
      timer_(loop) {}

void Follower::configure(std::vector<Remote> primaries, TransferOptions options) {
    const bool unchanged = std::ranges::equal(primaries, primaries_, same_server);
    primaries_ = std::move(primaries);
    options_ = options;
    if (!unchanged || !problem_.empty()) refresh();
}

void Follower::restore(Zone zone, Time refreshed_at) {
    schedule_.succeeded(zone.soa(), refreshed_at);
    zone_ = std::move(zone);
}

void Follower::handle_notify(Request& request) {
    const auto sender =
        std::ranges::find_if(primaries_, [&](const Remote& remote) { return request.is_from(remote); });
    if (sender == primaries_.end()) {
        log::refusal("[{}] refused NOTIFY from {}: it is not a primary", origin_, request.sender());
        request.reject(Rcode::refused, "not a primary of this zone");
        return;
    }
    Message response = make_response(request.message);
    response.authoritative = true;
    request.reply(response);
    preferred_ = sender->id;
    announced_ = request.key ? serial_in(request.message.answer) : std::nullopt;
    // News from a live primary does not wait for a silent one to time out.
    if (phase_ == Phase::checking && !request.is_from(primary())) {
        pending_.reset();
        pass_.reset();
        phase_ = Phase::idle;
    }
    refresh();
}

void Follower::refresh() {
    if (phase_ == Phase::idle)
        timer_.start(0ms, [this] { begin_round(); });
    else
        wanted_again_ = true;
}

void Follower::retransfer() {
    force_next_ = true;
    refresh();
}

std::string Follower::activity() const {
    if (phase_ == Phase::idle) return "about to ask the primaries";
    if (phase_ == Phase::checking) return "asking " + primary().text();
    return fmt::format("transferring from {}: {} records so far", primary().text(), round_.records);
}

void Follower::begin_round() {
    if (primaries_.empty()) return;
    wanted_again_ = false;
    ++tally_.begun;
    round_ = {.primaries = primaries_, .forced = force_next_};
    const std::optional<uint32_t> announced = std::exchange(announced_, std::nullopt);
    round_.is_announced = announced && zone_ && serial_after(*announced, zone_->serial()) &&
                          options_.request_ixfr && !round_.forced && problem_.empty();
    std::ranges::stable_partition(round_.primaries,
                                  [&](const Remote& remote) { return remote.id == preferred_; });
    try_primary();
}

void Follower::try_primary() {
    phase_ = Phase::checking;
    pass_ = turnstile_.enter(primary().address, [this] {
        if (round_.is_announced)
            transfer(true);
        else if (zone_ && !round_.forced)
            check_serial(Transport::udp);
        else
            transfer(false);
    });
}

void Follower::check_serial(Transport transport) {
    pending_ = exchange(loop_, primary(), make_request(Opcode::query, origin_, RRType::SOA),
                        {transport, soa_timeout}, [this, transport](const Result<Message>& response) {
                            if (!response && transport == Transport::udp && !primary().tls)
                                check_serial(Transport::tcp);
                            else
                                on_serial(response ? serial_in(*response, origin_) : response.error());
                        });
}

void Follower::on_serial(const Result<uint32_t>& serial) {
    const uint32_t ours = zone_ ? zone_->serial() : 0;
    if (!serial) {
        next_primary(fail("SOA query to {}: {}", primary().text(), serial.error().message));
    } else if (*serial == ours) {
        round_.confirmed = true;
        next_primary(std::nullopt);
    } else if (serial_after(*serial, ours)) {
        round_.confirmed = true;
        transfer(options_.request_ixfr);
    } else if (options_.follow_lower_serial) {
        round_.forced = true;
        transfer(false);
    } else {
        next_primary(
            fail("{} has serial {}, which is behind our {}; raise it there, or use `zone retransfer`",
                 primary().text(), *serial, ours));
    }
}

void Follower::transfer(bool incremental) {
    phase_ = Phase::transferring;
    round_.records = 0;
    Message request = make_request(Opcode::query, origin_, incremental ? RRType::IXFR : RRType::AXFR);
    if (incremental && zone_) request.authority.push_back(zone_->soa_record());
    auto reader = std::make_shared<TransferReader>(origin_, incremental ? zone_ : std::nullopt, options_);
    pending_ = exchange_stream(
        loop_, primary(), std::move(request), transfer_silence_limit,
        [this, reader](const Message& message) {
            round_.records += message.answer.size();
            return reader->read(message);
        },
        [this, reader, incremental](const Result<>& result) {
            on_transfer(result ? reader->finish() : result.error(), incremental);
        });
    timer_.start(transfer_time_limit, [this] {
        on_transfer(fail("it took over {}", format_duration(transfer_time_limit)), false);
    });
}

void Follower::on_transfer(Result<Transferred> transferred, bool incremental) {
    timer_.cancel();
    if (transferred && zone_ && !round_.forced && !serial_after(transferred->zone.serial(), zone_->serial()))
        transferred = fail("it brought nothing newer than serial {}", zone_->serial());
    if (transferred) {
        accept(*std::move(transferred));
    } else if (std::exchange(round_.is_announced, false)) {
        phase_ = Phase::checking;
        check_serial(Transport::udp);
    } else if (incremental) {
        log::info("[{}] IXFR from {} failed: {}; trying AXFR", origin_, primary().text(),
                  transferred.error().message);
        transfer(false);
    } else {
        round_.behind = true;
        next_primary(fail("AXFR from {}: {}", primary().text(), transferred.error().message));
    }
}

void Follower::accept(Transferred transferred) {
    const bool full = transferred.kind == Transferred::Kind::full;
    log::routine("[{}] {} from {}: serial {}, {} records", origin_, full ? "AXFR" : "IXFR", primary().text(),
                 transferred.zone.serial(), transferred.records);
    if (transferred.out_of_zone > 0)
        log::warning("[{}] dropped {} records that are outside the zone", origin_, transferred.out_of_zone);
    ++(full ? tally_.full : tally_.incremental);
    largest_ttl_ = std::max(transferred.largest_ttl, full ? 0 : largest_ttl_);
    zone_ = std::move(transferred.zone);
    preferred_ = primary().id;
    if (round_.forced) force_next_ = false;
    round_.confirmed = true;
    round_.behind = false;
    end_round();
    events_.changed();
}

void Follower::next_primary(const std::optional<Error>& error) {
    pending_.reset();
    if (error) round_.errors.push_back(error->message);
    if (++round_.index < round_.primaries.size())
        try_primary();
    else
        end_round();
}

void Follower::end_round() {
    pending_.reset();
    pass_.reset();
    phase_ = Phase::idle;
    tally_.ended = tally_.begun;

    const bool good = round_.confirmed && !round_.behind;
    const std::string errors = join(round_.errors, "; ");
    if (!good && errors != problem_) log::warning("[{}] refresh failed: {}", origin_, errors);
    if (good && !errors.empty()) log::routine("[{}] not every primary works: {}", origin_, errors);
    problem_ = good ? "" : errors;

    Duration delay = good && zone_ ? schedule_.succeeded(zone_->soa(), now()) : schedule_.failed();
    // A primary that is up but whose new version is unusable must not make the last good one expire.
    if (round_.confirmed && round_.behind) schedule_.confirmed(now());
    if (wanted_again_) delay = 0ms;
    timer_.start(delay, [this] { begin_round(); });
    if (events_.checked) events_.checked();
}

} // namespace hsync
