#include "agent/doctor/resolver_check.h"

#include "common/base/clock.h"
#include "common/crypto/rrsig.h"

#include <set>

namespace hsync::agent::doctor {
namespace {

/// Empty if one of the signatures is valid now.
std::string complaint_about(const std::vector<Rrsig>& signatures, const Name& zone) {
    const Time present = now();
    std::string complaint;
    for (const Rrsig& rrsig : signatures) {
        const Time from = from_signature_time(rrsig.inception, present);
        const Time until = from_signature_time(rrsig.expiration, present);
        if (from <= present && present <= until) return "";
        complaint = fmt::format("our clock says {}, but the keys of {} are signed for {} to {}",
                                format_time(present), zone, format_time(from), format_time(until));
    }
    return complaint;
}

/// libunbound tells little of why a forwarder is no good, so we ask it ourselves.
Diagnosis check_forwarder(Prober& prober, const Address& forwarder, const Name& zone, ClockEvidence& clock) {
    Message query = make_request(Opcode::query, zone, RRType::DNSKEY);
    query.recursion_desired = query.checking_disabled = true;
    query.edns = Edns{.dnssec_ok = true};
    const Result<Message> response = prober.ask({.address = forwarder}, query, {.transport = Transport::udp});
    const std::string who = "the forwarder " + forwarder.text();
    if (!response)
        return {Grade::failed, fmt::format("{} is out of reach: {}", who, response.error().message),
                "start it, or correct resolver.forwarders"};
    if (response->rcode != Rcode::noerror || response->answer.empty())
        return {Grade::failed,
                fmt::format("{} gives no DNSKEY for {}: {}", who, zone, describe_rcode(*response)),
                "let it recurse for our address, or correct resolver.forwarders"};
    std::vector<Rrsig> signatures;
    for (const Record& record : response->answer)
        if (record.type == RRType::RRSIG) signatures.push_back(Rrsig::read(record.rdata));
    if (signatures.empty())
        return {Grade::failed, who + " strips DNSSEC signatures",
                "name one that passes them on under resolver.forwarders, or none, so that we resolve from "
                "the root"};
    const std::string complaint = complaint_about(signatures, zone);
    if (complaint.empty()) return {};
    clock.signature_complaint = complaint;
    return {Grade::failed, who + " gives signatures that are not valid now", "see the check of the clock"};
}

Diagnosis check_anchor(Prober& prober, const ResolverSettings& settings, const Name& zone,
                       ClockEvidence& clock) {
    for (const Address& forwarder : settings.forwarders)
        if (Diagnosis found = check_forwarder(prober, forwarder, zone, clock); found.grade != Grade::ok)
            return found;
    const Result<Lookup> keys = prober.look_up(zone, RRType::DNSKEY);
    if (keys && keys->secure) return {};
    return {
        Grade::failed,
        fmt::format("the keys of {} do not validate: {}", zone, keys ? "insecure" : keys.error().message),
        fmt::format("put that zone's present DS into resolver.trust-anchor-file, or update dns-root-data{}",
                    settings.forwarders.empty() ? "; check the clock, and that port 53 of any server can be "
                                                  "reached, or name resolver.forwarders"
                                                : "")};
}

} // namespace

Diagnosis check_resolver(Prober& prober, const ResolverSettings& settings, ClockEvidence& clock) {
    if (const Result<> ready = prober.use_resolver(settings); !ready)
        return {Grade::failed, ready.error().message, "mend the records in resolver.trust-anchor-file"};
    std::set<Name> zones;
    for (const Record& anchor : settings.trust_anchors)
        zones.insert(anchor.owner);
    for (const Name& zone : zones)
        if (Diagnosis found = check_anchor(prober, settings, zone, clock); found.grade != Grade::ok)
            return found;
    return {Grade::ok, "the keys of each trust anchor validate"};
}

} // namespace hsync::agent::doctor
