#include "agent/daemon/served.h"

#include "agent/parent/change.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent {

std::vector<Served> served_by_nameservers(const ZoneFacts& zone) {
    const std::set<Name> delegated =
        zone.parent ? widest_delegation(*zone.parent).nameservers : std::set<Name>();
    std::set<Name> listed = delegated;
    std::vector<Served> all;
    for (const ChildServer& server : zone.servers) {
        // The private types matter only to the sample's intent, which is not looked at here.
        all.push_back({server.nameserver, server.address, read_sample(server, PrivateTypes()),
                       server.records ? *server.records : Node()});
        if (const Result<Sample>& sample = all.back().sample; sample && delegated.contains(server.nameserver))
            listed.insert(sample->nameservers.begin(), sample->nameservers.end());
    }
    for (Served& each : all)
        each.is_listed = listed.contains(each.host);
    return all;
}

std::set<Bytes> served_ds(const ZoneFacts& zone) {
    return zone.parent ? widest_delegation(*zone.parent).ds : std::set<Bytes>();
}

bool has_ds(const std::set<Bytes>& ds, const Name& zone, ByteView dnskey) {
    const KeyTag tag = tag_of_key(dnskey);
    return std::ranges::any_of(
        ds, [&](const Bytes& each) { return tag_of_ds(each) == tag && ds_matches(each, zone, dnskey); });
}

std::optional<uint32_t> serial_at(const Node& apex) {
    const auto soa = apex.find(RRType::SOA);
    return soa ? std::optional(read_soa(soa->first()).serial) : std::nullopt;
}

} // namespace hsync::agent
