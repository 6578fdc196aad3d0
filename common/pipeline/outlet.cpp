#include "common/pipeline/outlet.h"

#include "common/base/log.h"
#include "common/base/refusal_log.h"
#include "common/storage/zone_store.h"
#include "common/xfr/transfer_writer.h"
#include "common/zone/answer.h"

#include <algorithm>

namespace hsync {
namespace {

Result<> check_channel(const Request& request, const Remote& secondary) {
    if (!secondary.tls) return {};
    if (request.transport != Transport::tls) return fail("{} must use TLS", secondary.id);
    return secondary.tls->can_verify() ? secondary.tls->verify(request.certificates) : Result<>();
}

Result<> check_secondary(const Request& request, const std::vector<Remote>& secondaries) {
    Result<> verdict = fail("it is not a secondary of this zone");
    for (const Remote& secondary : secondaries)
        if (!verdict && request.is_from(secondary)) verdict = check_channel(request, secondary);
    return verdict;
}

void stream_to(Request& request, TransferWriter writer) {
    request.reply_stream([writer = std::make_shared<TransferWriter>(std::move(writer))](size_t limit) {
        return writer->next(limit);
    });
}

} // namespace

Outlet::Outlet(Services& services, Name origin) : services_(services), origin_(std::move(origin)) {
    // Until `configure` gives the limits, all that is on disk is kept.
    journal_.set_limits({SIZE_MAX, SIZE_MAX});
}

Result<> Outlet::load() {
    return services_.storage.read([&](Database& database) -> Result<> {
        const auto stored = TRY(zone_store::load(database, origin_, zone_store::Side::output));
        if (!stored) return {};
        zone_ = stored->zone;
        for (const Journal::Entry& change : stored->history)
            journal_.append(change);
        return {};
    });
}

void Outlet::configure(std::vector<Remote> secondaries, JournalLimits limits) {
    journal_.set_limits(limits);
    const bool unchanged = std::ranges::equal(secondaries, secondaries_, same_server);
    secondaries_ = std::move(secondaries);
    if (unchanged) return;
    notifiers_.clear();
    for (const Remote& secondary : secondaries_)
        notifiers_.push_back(std::make_unique<Notifier>(services_.loop, services_.notifies, secondary));
    notify();
}

Outlet::Update::Update(const std::optional<Zone>& previous, Zone next)
    : zone(std::move(next)), is_new(!previous || previous->serial() != zone.serial()) {
    if (previous && is_new) change = std::make_shared<Changeset>(difference(*previous, zone));
}

Storage::Work Outlet::saving(const Update& update, bool is_staged) const {
    return [update, is_staged, keep = journal_.limits()](Database& database) {
        return update.is_new ? zone_store::save(database, zone_store::Side::output, update.zone,
                                                update.change.get(), keep, is_staged)
                             : Result<>();
    };
}

void Outlet::publish(const Update& update) {
    // Also an equal version is taken, since it may share its memory with the input.
    zone_ = update.zone;
    if (!update.is_new) return;
    journal_.append(update.change);
    notify();
}

void Outlet::follow(const Zone& zone, Journal::Entry change) {
    Update update(std::nullopt, zone);
    update.is_new = !zone_ || zone_->serial() != zone.serial();
    if (zone_ && serial_after(zone.serial(), zone_->serial())) update.change = std::move(change);
    publish(update);
}

void Outlet::notify() {
    if (!zone_) return;
    for (const auto& notifier : notifiers_)
        notifier->notify(zone_->soa_record());
}

void Outlet::serve(Request& request, const std::vector<Remote>& primaries, bool expired) const {
    const Question& question = request.question();
    const bool transfer = question.type == RRType::AXFR || question.type == RRType::IXFR;
    const bool open = !transfer && ((question.type == RRType::SOA && question.name == origin_) ||
                                    request.is_from_any(primaries));
    if (const Result<> admitted = open ? Result<>() : check_secondary(request, secondaries_); !admitted) {
        if (transfer)
            log::refusal("[{}] refused {} to {}: {}", origin_, to_text(question.type), request.sender(),
                         admitted.error().message);
        request.reject(Rcode::refused, admitted.error().message);
    } else if (!zone_ || expired) {
        request.reject(Rcode::servfail, expired ? "the zone has expired" : "the zone is not ready");
    } else if (transfer) {
        serve_transfer(request, *zone_);
    } else {
        request.reply(answer_query(*zone_, request.message));
    }
}

void Outlet::serve_transfer(Request& request, const Zone& zone) const {
    const bool incremental = request.question().type == RRType::IXFR;
    const auto serial = incremental ? serial_in(request.message.authority) : std::nullopt;
    const bool datagram = request.transport == Transport::udp;
    if (incremental ? !serial : datagram) {
        request.reject(Rcode::formerr, incremental ? "IXFR needs the client's SOA" : "AXFR needs TCP");
        return;
    }
    // A lone SOA tells a client that it is up to date, or over UDP to come back over TCP.
    if (serial && (datagram || !serial_after(zone.serial(), *serial))) {
        stream_to(request, TransferWriter(request.message, zone, {}));
        return;
    }
    const auto changes = serial ? journal_.since(*serial) : std::vector<Journal::Entry>();
    log::routine("[{}] {} to {}{}: serial {}", origin_, changes.empty() ? "AXFR" : "IXFR", request.sender(),
                 request.transport == Transport::tls ? " over TLS" : "", zone.serial());
    stream_to(request, changes.empty() ? TransferWriter(request.message, zone)
                                       : TransferWriter(request.message, zone, changes));
}

bool Outlet::is_notifying() const {
    return std::ranges::any_of(notifiers_, &Notifier::is_trying);
}

std::vector<std::string> Outlet::notify_problems() const {
    std::vector<std::string> problems;
    for (const auto& notifier : notifiers_)
        if (!notifier->problem().empty()) problems.push_back(notifier->problem());
    return problems;
}

} // namespace hsync
