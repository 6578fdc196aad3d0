#include "combiner/merge/nameservers.h"

#include "common/dns/address_type.h"

#include <algorithm>

namespace hsync::combiner {
namespace {

Result<> check_address(NameView name, const Zone& zone, const Mandate& mandate) {
    if (!mandate.is_below_suffix(name, zone.origin)) return fail("{} is not below the owner's suffix", name);
    if (zone.nodes.find(name)) return fail("{} is in use by the owner or another provider", name);
    for (NameView above = name.parent(); above != zone.origin; above = above.parent())
        if (const Node node = zone.nodes.find(above); node.has(RRType::NS) || node.has(RRType::DNAME))
            return fail("{} is hidden by {}", name, above);
    return {};
}

Result<> check_without_address(const Name& name, const Zone& zone, const Mandate& mandate) {
    const Node apex = zone.apex();
    const auto owners_ns = apex.find(RRType::NS);
    // A name that the owner lists itself is nothing that a provider adds.
    if (!name.is_within(zone.origin) || (owners_ns && owners_ns->contains(name.wire()))) return {};
    if (!mandate.is_below_suffix(name, zone.origin))
        return fail("{} is inside the zone, and not below the owner's suffix", name);
    return fail("{} is inside the zone, and comes without an address", name);
}

} // namespace

std::map<Name, std::string> misfits_of(const Held& held, const Zone& zone, const Mandate& mandate) {
    std::set<Name> nameservers;
    std::set<Name> addressed;
    for (const Record& record : held.contribution.records) {
        if (record.type == RRType::NS) nameservers.insert(NameView::trusted(record.rdata));
        if (is_address_type(record.type)) addressed.insert(record.owner);
    }
    std::map<Name, std::string> misfits;
    for (const Name& name : addressed)
        if (!nameservers.contains(name))
            misfits[name] = fmt::format("{} is not one of its nameservers", name);
    for (const Name& name : nameservers) {
        const Result<> fits = addressed.contains(name) ? check_address(name, zone, mandate)
                                                       : check_without_address(name, zone, mandate);
        if (!fits) misfits[name] = fits.error().message;
    }
    return misfits;
}

Held admitted_part(const Held& held, const Mandate& mandate, const std::map<Name, std::string>& misfits) {
    Held part;
    for (const Record& record : held.contribution.records) {
        if (record.type != RRType::NS && !is_address_type(record.type)) continue;
        const Name host = is_address_type(record.type) ? record.owner : Name(NameView::trusted(record.rdata));
        if (mandate.admits(host) && !misfits.contains(host)) part.contribution.records.push_back(record);
    }
    return part;
}

std::map<Name, std::set<Address>> nameservers_of(const Zone& zone) {
    std::map<Name, std::set<Address>> nameservers;
    for (const Bytes& rdata : zone.apex().rdatas(RRType::NS)) {
        const Name host = NameView::trusted(rdata).lowercased();
        std::set<Address>& addresses = nameservers[host];
        for (const Record& record : zone.nodes.find(host).records())
            if (is_address_type(record.type)) addresses.emplace(record.rdata, 0);
    }
    return nameservers;
}

void add_addresses(Zone& zone, const Held& held) {
    for (const Record& record : held.contribution.records) {
        if (!is_address_type(record.type)) continue;
        const Node node = zone.nodes.find(record.owner);
        NodeBuilder builder = node ? NodeBuilder(node) : NodeBuilder(record.owner);
        zone.nodes.set(record.owner, builder.add(record.type, record.ttl, record.rdata).build());
    }
}

} // namespace hsync::combiner
