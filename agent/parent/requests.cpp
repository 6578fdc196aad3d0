#include "agent/parent/requests.h"

#include "agent/parent/change.h"

#include <algorithm>

namespace hsync::agent {

std::vector<Record> ds_request(const Name& zone, const std::set<Bytes>& keys, uint32_t ttl) {
    if (keys.empty())
        return {{zone, RRType::CDS, ttl, {0, 0, 0, 0, 0}}, {zone, RRType::CDNSKEY, ttl, {0, 0, 3, 0, 0}}};
    std::vector<Record> records;
    for (const Bytes& ds : ds_of_keys(zone, keys))
        records.push_back({zone, RRType::CDS, ttl, ds});
    for (const Bytes& key : keys)
        records.push_back({zone, RRType::CDNSKEY, ttl, key});
    return records;
}

Record ns_request(const Name& zone, uint32_t ttl) {
    constexpr uint16_t immediate = 1;
    constexpr std::array<uint8_t, 6> a_ns_aaaa{0, 4, 0x60, 0, 0, 0x08};
    Record record{zone, RRType::CSYNC, ttl};
    put_u32(record.rdata, 0);
    put_u16(record.rdata, immediate);
    put_bytes(record.rdata, a_ns_aaaa);
    return record;
}

bool is_delete_request(const Record& record) {
    const size_t algorithm_offset = record.type == RRType::CDS ? 2 : 3;
    return record.rdata.size() > algorithm_offset && record.rdata[algorithm_offset] == 0;
}

Result<> check_request_served(const ZoneFacts& zone, const Delegation& at_parent,
                              const std::vector<Record>& request) {
    std::map<RRType, std::set<Bytes>> wanted;
    for (const Record& record : request)
        wanted[record.type].insert(record.rdata);
    // Beside an external signer, the CDS may have to do alone.
    const auto has_cdnskey = [](const ChildServer& server) {
        return server.records && server.records->has(RRType::CDNSKEY);
    };
    if (wanted.contains(RRType::CDS) && std::ranges::none_of(zone.servers, has_cdnskey))
        wanted.erase(RRType::CDNSKEY);
    bool any_answers = false;
    for (const ChildServer& server : zone.servers) {
        const bool is_asked = at_parent.nameservers.contains(server.nameserver) ||
                              (zone.goal.nameservers && zone.goal.nameservers->contains(server.nameserver));
        if (!is_asked || !server.records) continue;
        any_answers = true;
        for (const auto& [type, rdatas] : wanted)
            if (!std::ranges::is_permutation(server.records->rdatas(type), rdatas))
                return fail("{} ({}) to serve the {}", server.nameserver, server.address.host_text(),
                            to_text(type));
    }
    if (!any_answers) return fail("an answer from the zone's nameservers");
    return {};
}

} // namespace hsync::agent
