#include "combiner/merge/nameservers.h"

#include <algorithm>

namespace hsync::combiner {
namespace {

bool is_address(const Record& record) {
    return record.type == RRType::A || record.type == RRType::AAAA;
}

Result<> check_address(NameView name, const std::set<Name>& nameservers, const Zone& zone,
                       const Mandate& mandate) {
    if (!mandate.is_below_suffix(name, zone.origin)) return fail("{} is not below the owner's suffix", name);
    if (!nameservers.contains(name)) return fail("{} is not one of its nameservers", name);
    if (zone.nodes.find(name)) return fail("{} is in use by the owner or another provider", name);
    for (NameView above = name.parent(); above != zone.origin; above = above.parent())
        if (const Node node = zone.nodes.find(above); node.has(RRType::NS) || node.has(RRType::DNAME))
            return fail("{} is hidden by {}", name, above);
    return {};
}

} // namespace

Result<> check_nameservers(const Held& held, const Zone& zone, const Mandate& mandate) {
    std::set<Name> nameservers;
    for (const Record& record : held.of_type(RRType::NS))
        nameservers.insert(NameView::trusted(record.rdata));
    std::set<Name> addressed;
    for (const Record& record : held.contribution.records) {
        if (!is_address(record)) continue;
        TRY(check_address(record.owner, nameservers, zone, mandate));
        addressed.insert(record.owner);
    }
    const Node apex = zone.apex();
    const auto owners_ns = apex.find(RRType::NS);
    for (const Name& name : nameservers) {
        // A name that the owner lists itself is nothing that a provider adds.
        if (!name.is_within(zone.origin) || addressed.contains(name) ||
            (owners_ns && owners_ns->contains(name.wire())))
            continue;
        if (!mandate.is_below_suffix(name, zone.origin))
            return fail("{} is inside the zone, and not below the owner's suffix", name);
        return fail("{} is inside the zone, and comes without an address", name);
    }
    return {};
}

Held admitted_part(const Held& held, const Mandate& mandate) {
    Held part;
    for (const Record& record : held.contribution.records)
        if (record.type == RRType::NS ? mandate.admits(NameView::trusted(record.rdata))
                                      : is_address(record) && mandate.admits(record.owner))
            part.contribution.records.push_back(record);
    return part;
}

std::map<Name, std::set<Address>> nameservers_of(const Zone& zone) {
    std::map<Name, std::set<Address>> nameservers;
    for (const Bytes& rdata : zone.apex().rdatas(RRType::NS)) {
        const Name host = NameView::trusted(rdata).lowercased();
        std::set<Address>& addresses = nameservers[host];
        for (const Record& record : zone.nodes.find(host).records())
            if (is_address(record)) addresses.emplace(record.rdata, 0);
    }
    return nameservers;
}

void add_addresses(Zone& zone, const Held& held) {
    for (const Record& record : held.contribution.records) {
        if (!is_address(record)) continue;
        const Node node = zone.nodes.find(record.owner);
        NodeBuilder builder = node ? NodeBuilder(node) : NodeBuilder(record.owner);
        zone.nodes.set(record.owner, builder.add(record.type, record.ttl, record.rdata).build());
    }
}

} // namespace hsync::combiner
