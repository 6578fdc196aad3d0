#include "agent/receiver/rules/rrsets.h"

#include "common/dns/presentation.h"

namespace hsync::agent::receiver {

Bytes plain_rdata(const Record& record) {
    if (record.type != RRType::NS || record.rdata.empty()) return record.rdata;
    return to_bytes(NameView::trusted(record.rdata).lowercased().wire());
}

RRsets to_rrsets(const Name& child, const Delegation& delegation) {
    RRsets rrsets;
    for (const Name& host : delegation.nameservers)
        rrsets[{child, RRType::NS}].insert(to_bytes(host.wire()));
    for (const auto& [host, addresses] : delegation.glue)
        for (const Address& address : addresses)
            rrsets[{host, type_of(address)}].insert(to_bytes(address.octets()));
    if (!delegation.ds.empty()) rrsets[{child, RRType::DS}] = delegation.ds;
    return rrsets;
}

RRsets to_rrsets(const std::vector<Record>& records) {
    RRsets rrsets;
    for (const Record& record : records)
        rrsets[{record.owner.lowercased(), record.type}].insert(plain_rdata(record));
    return rrsets;
}

Delegation to_delegation(const Name& child, const RRsets& rrsets) {
    Delegation delegation{.ds = found_in(rrsets, {child, RRType::DS})};
    for (const Bytes& rdata : found_in(rrsets, {child, RRType::NS})) {
        const Name host = NameView::trusted(rdata);
        delegation.nameservers.insert(host);
        if (!host.is_within(child)) continue;
        for (const RRType type : {RRType::A, RRType::AAAA})
            for (const Bytes& address : found_in(rrsets, {host, type}))
                delegation.glue[host].insert(address_in(address));
    }
    return delegation;
}

std::vector<std::string> lines_only_in(const RRsets& these, const RRsets& those) {
    std::vector<std::string> lines;
    for (const auto& [place, rdatas] : these) {
        const std::set<Bytes> others = found_in(those, place);
        for (const Bytes& rdata : rdatas)
            if (!others.contains(rdata))
                lines.push_back(fmt::format("{} {} {}", place.first, to_text(place.second),
                                            rdata_text(place.second, rdata)));
    }
    return lines;
}

} // namespace hsync::agent::receiver
