#include "agent/doctor/link_check.h"

#include "common/base/clock.h"

namespace hsync::agent::doctor {
namespace {

/// What a server says in the TSIG record of its response.
struct TsigNews {
    TsigVerdict verdict = TsigVerdict::bad_key;
    std::optional<Time> clock;
};

Time read_tsig_time(Reader& reader) {
    const int64_t high = reader.u16();
    return from_unix_seconds(high << 32 | reader.u32());
}

TsigNews tsig_news(const Message& response) {
    if (!response.tsig) return {};
    Reader reader(response.tsig->record.rdata);
    if (!NameView::read(reader)) return {};
    const Time signed_at = read_tsig_time(reader);
    reader.u16();                          // fudge
    reader.take(reader.u16() + size_t{2}); // MAC and original id
    const auto verdict = static_cast<TsigVerdict>(std::min<uint16_t>(reader.u16(), UINT8_MAX));
    if (reader.u16() == 6 && verdict == TsigVerdict::bad_time) return {verdict, read_tsig_time(reader)};
    return {verdict, verdict == TsigVerdict::valid ? std::optional(signed_at) : std::nullopt};
}

/// We sign it ourselves, since the client would hide a response whose TSIG reports an error.
Result<Message> ask_for_soa(Prober& prober, const Counterpart& counterpart) {
    Remote remote = counterpart.remote;
    ExchangeOptions options;
    if (const auto key = std::exchange(remote.key, std::nullopt))
        options.sign = [key = *key](Bytes& wire) -> Result<> {
            TsigSession(key).sign(wire, now());
            return {};
        };
    return prober.ask(remote, make_request(Opcode::query, counterpart.zone, RRType::SOA), options);
}

Diagnosis key_trouble(const Counterpart& counterpart, const Name& key, TsigVerdict verdict) {
    const Remote& remote = counterpart.remote;
    if (verdict == TsigVerdict::bad_time)
        return {Grade::failed, fmt::format("{} refuses our TSIG, because our clocks differ", remote.text()),
                "see the check of the clock"};
    if (verdict == TsigVerdict::bad_signature)
        return {Grade::failed, fmt::format("{} has another secret for the key {}", remote.text(), key),
                "give both ends the same secret, and reload them"};
    // Knot knows a key only in the zones whose ACLs name it.
    if (!counterpart.is_ours)
        return {Grade::failed,
                fmt::format("{} does not take the key {} for {}", remote.text(), key, counterpart.zone),
                "see that it serves that zone, has the key with the same name and algorithm, and allows it "
                "there"};
    return {Grade::failed, fmt::format("{} does not know the key {}", remote.text(), key),
            "define the key there, with the same name, algorithm and secret, and reload it"};
}

Result<> try_request(Prober& prober, const Remote& remote, Message request) {
    const Message response = TRY(prober.ask(remote, std::move(request)));
    if (response.rcode != Rcode::noerror) return Error{describe_rcode(response)};
    return {};
}

Diagnosis check_access(Prober& prober, const Counterpart& counterpart) {
    const auto& [setting, remote, zone, is_ours, takes_update] = counterpart;
    Result<> access;
    if (takes_update)
        access =
            try_request(prober, remote, make_request(Opcode::update, zone, RRType::SOA)).within("UPDATE");
    if (access && is_ours)
        access = try_request(prober, remote, make_request(Opcode::query, zone, RRType::AXFR)).within("AXFR");
    if (access)
        return {Grade::ok, fmt::format("{} serves {}{}", remote.text(), zone,
                                       takes_update ? ", and takes our UPDATE" : "")};
    return {Grade::failed, fmt::format("{} does not admit us: {}", remote.text(), access.error().message),
            is_ours ? fmt::format("list a remote with our address and key under 'agents' in the {}'s "
                                  "configuration, and reload it",
                                  setting)
                    : fmt::format("let our key update {} there", zone)};
}

} // namespace

Diagnosis check_link(Prober& prober, const Counterpart& counterpart, ClockEvidence& clock) {
    const Remote& remote = counterpart.remote;
    const Result<Message> response = ask_for_soa(prober, counterpart);
    if (!response)
        return {Grade::failed, fmt::format("{} is out of reach: {}", remote.text(), response.error().message),
                fmt::format("start it, and check that it listens at the address of the remote '{}' and that "
                            "TCP gets there",
                            remote.id)};
    const TsigNews news = tsig_news(*response);
    if (news.clock)
        clock.readings.push_back({remote.text(), Seconds(unix_seconds(*news.clock) - unix_seconds(now()))});
    if (remote.key && news.verdict != TsigVerdict::valid)
        return key_trouble(counterpart, remote.key->name, news.verdict);
    // A daemon of ours that knows no agent has no ledger to show yet.
    if (counterpart.is_ours ? response->rcode == Rcode::refused
                            : !response->authoritative || response->answer.empty())
        return {Grade::failed,
                counterpart.is_ours ? fmt::format("{} is not a {}", remote.text(), counterpart.setting)
                                    : fmt::format("{} does not serve {}", remote.text(), counterpart.zone),
                fmt::format("have '{}' name the right server", counterpart.setting)};
    return check_access(prober, counterpart);
}

} // namespace hsync::agent::doctor
