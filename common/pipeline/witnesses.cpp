#include "common/pipeline/witnesses.h"

#include "common/base/clock.h"
#include "common/base/log.h"
#include "common/dns/code_points.h"

namespace hsync {
namespace {

constexpr Duration witness_timeout = 2s;
/// So that thousands of zones do not each wait for a server that is dead.
constexpr Duration pause_after_timeout = 5s;

} // namespace

void Witnesses::ask(const std::vector<Remote>& secondaries, std::optional<uint32_t> known_serial, Done done) {
    known_serial_ = known_serial;
    done_ = std::move(done);
    hearings_.clear();
    open_ = secondaries.size();
    for (const Remote& secondary : secondaries) {
        Hearing& hearing = hearings_.emplace_back(Hearing{{secondary}});
        hearing.testimony.secondary.tls = nullptr;
        hearing.pass = services_.witnesses.enter(secondary.address, [this, &hearing] {
            const auto timed_out = services_.timed_out.find(hearing.testimony.secondary.address);
            if (timed_out != services_.timed_out.end() && now() < timed_out->second + pause_after_timeout)
                close(hearing);
            else
                query(hearing, RRType::SOA);
        });
    }
}

void Witnesses::query(Hearing& hearing, RRType type) {
    Message request = make_request(Opcode::query, origin_, type);
    request.edns = Edns{.dnssec_ok = true, .options = {{edns_input_copy, {}}}};
    const auto done = [this, &hearing, type, began = now()](const Result<Message>& response) {
        if (response) return on_response(hearing, type, *response);
        const Remote& secondary = hearing.testimony.secondary;
        log::debug("[{}] cannot ask {} what it serves: {}", origin_, secondary.text(),
                   response.error().message);
        if (now() - began > witness_timeout / 2) services_.timed_out[secondary.address] = now();
        close(hearing);
    };
    hearing.query = exchange(services_.loop, hearing.testimony.secondary, std::move(request),
                             {Transport::tcp, witness_timeout}, done);
}

void Witnesses::on_response(Hearing& hearing, RRType type, const Message& response) {
    for (const Record& record : response.answer)
        if (response.authoritative && record.owner == origin_ && record.rclass == RRClass::IN &&
            (record.type == type || record.type == RRType::RRSIG))
            hearing.records.push_back(record);
    const Result<Zone> copy = make_zone(origin_, hearing.records);
    // A server that is still loading its zones may know more later.
    if (!copy || response.rcode != Rcode::noerror) return close(hearing);
    const bool is_ahead = !known_serial_ || serial_after(copy->serial(), *known_serial_);
    if (is_ahead && type == RRType::SOA) return query(hearing, RRType::DNSKEY);
    hearing.testimony.is_heard = true;
    if (is_ahead) hearing.testimony.copy = *copy;
    close(hearing);
}

void Witnesses::close(Hearing& hearing) {
    hearing.query.reset();
    hearing.pass.reset();
    if (--open_ > 0) return;
    std::vector<Testimony> testimonies;
    for (Hearing& each : std::exchange(hearings_, {}))
        testimonies.push_back(std::move(each.testimony));
    std::exchange(done_, nullptr)(testimonies);
}

bool asks_for_input(const Message& query) {
    return query.edns && query.edns->find(edns_input_copy) != nullptr;
}

} // namespace hsync
