#include "agent/doctor/publication_check.h"

#include "common/base/text.h"

#include <algorithm>
#include <map>
#include <set>

namespace hsync::agent::doctor {
namespace {

Diagnosis judge_rrset(const std::string& what, const std::set<Bytes>& ours, const Result<Lookup>& lookup,
                      const std::string& remedy) {
    if (!lookup)
        return {Grade::failed, fmt::format("{}: {}", what, lookup.error().message),
                "mend the nameservers, the signatures or the DS of the zone that holds this name"};
    if (lookup->rdatas.empty()) return {Grade::failed, what + " is missing", remedy};
    if (!lookup->secure)
        return {Grade::failed, what + " is insecure, so nobody will believe it",
                "sign the zone that holds this name, and give its DS to its parent"};
    const std::set<Bytes> seen(lookup->rdatas.begin(), lookup->rdatas.end());
    if (!std::ranges::includes(seen, ours)) return {Grade::failed, what + " is not what we have now", remedy};
    if (seen != ours)
        return {Grade::warning, what + " has records besides ours",
                "remove those, unless they are meant to be there, as while a key rolls"};
    return {};
}

} // namespace

Diagnosis check_records(Prober& prober, const Publication& publication) {
    std::map<std::pair<Name, RRType>, std::set<Bytes>> rrsets;
    for (const Record& record : publication.records)
        rrsets[{record.owner, record.type}].insert(record.rdata);
    const auto is_missing = [&](const auto& rrset) {
        const Result<Lookup> lookup = prober.look_up(rrset.first.first, rrset.first.second);
        return lookup && lookup->rdatas.empty();
    };
    if (publication.is_optional && std::ranges::all_of(rrsets, is_missing))
        return {Grade::warning, "none is published, so only the DNS is audited",
                "to hear from the providers' agents too, " + publication.remedy};
    Diagnosis worst{Grade::ok, fmt::format("all {} RRsets validate, and are ours", rrsets.size())};
    for (const auto& [key, ours] : rrsets) {
        const auto& [owner, type] = key;
        const Result<Lookup> lookup = prober.look_up(owner, type);
        Diagnosis found =
            judge_rrset(fmt::format("{} {}", owner, type == publication.jwk_type ? "JWK" : to_text(type)),
                        ours, lookup, publication.remedy);
        if (found.grade > worst.grade) worst = std::move(found);
        if (worst.grade == Grade::failed) break;
    }
    return worst;
}

Diagnosis check_api(const std::vector<Address>& addresses) {
    for (const Address& address : addresses)
        if (const Result<> connected = Prober::connect(address); !connected)
            return {Grade::failed,
                    fmt::format("{} is out of reach: {}", address.text(), connected.error().message),
                    "publish an address and port that lead to api.listen, and open them for TCP; peers use "
                    "DNS meanwhile"};
    return {Grade::ok, "each address takes a connection"};
}

Diagnosis check_addresses(Prober& prober, const std::vector<Address>& addresses, bool is_agent) {
    const std::string remedy = "publish an address and port that lead to 'listen', and open them for TCP; "
                               "behind NAT, it may still work from outside";
    std::vector<std::string> reached;
    for (const Address& address : addresses) {
        const auto response =
            prober.ask({.address = address}, make_request(Opcode::query, Name(), RRType::SOA));
        if (!response)
            return {Grade::failed,
                    fmt::format("{} is out of reach: {}", address.text(), response.error().message), remedy};
        if (is_agent && describe_rcode(*response).find("an agent") == std::string::npos)
            return {Grade::failed, fmt::format("what answers at {} is not an agent", address.text()), remedy};
        reached.push_back(address.text());
    }
    if (reached.empty()) return {Grade::skipped, "we publish none"};
    return {Grade::ok, "we answer at " + join(reached, ", ")};
}

} // namespace hsync::agent::doctor
