#include "agent/core/zone_facts.h"

#include "common/dns/address_type.h"

#include <algorithm>

namespace hsync::agent {

Roles ZoneFacts::roles_of(const Name& identity) const {
    if (!combiner) return {};
    const auto found = combiner->in_force.find(identity);
    return found == combiner->in_force.end() ? Roles{} : found->second;
}

bool ZoneFacts::is_offered(const Name& host) const {
    const auto names_it = [&](const Record& record) {
        return record.type == RRType::NS && NameView::trusted(record.rdata) == host;
    };
    return combiner && std::ranges::any_of(combiner->contributions, [&](const auto& entry) {
               return std::ranges::any_of(entry.second.contribution.records, names_it) && serves(entry.first);
           });
}

std::set<Name> ZoneFacts::members() const {
    std::set<Name> members;
    if (!combiner || !intent) return members;
    for (const Provider& provider : intent->providers)
        members.insert(provider.identity);
    for (const auto& [identity, roles] : combiner->in_force)
        if (roles.any()) members.insert(identity);
    return members;
}

std::vector<Name> ZoneFacts::signers() const {
    std::vector<Name> signers;
    if (!combiner) return signers;
    for (const auto& [identity, roles] : combiner->in_force)
        if (roles.signer) signers.push_back(identity);
    return signers;
}

const ledger::ContributionEntry* ZoneFacts::contribution_of(const Name& identity) const {
    if (!combiner) return nullptr;
    const auto found = combiner->contributions.find(identity);
    return found == combiner->contributions.end() ? nullptr : &found->second;
}

uint64_t ZoneFacts::version_of(const Name& identity) const {
    const auto* entry = contribution_of(identity);
    return entry == nullptr ? 0 : entry->contribution.version;
}

HostAddresses hosts_in(const std::vector<Record>& records) {
    HostAddresses hosts;
    for (const Record& record : records)
        if (record.type == RRType::NS) hosts[NameView::trusted(record.rdata).lowercased()];
    for (const Record& record : records)
        if (is_address_type(record.type) && hosts.contains(record.owner))
            hosts[record.owner].insert(address_in(record.rdata));
    return hosts;
}

std::vector<Record> records_of_type(const std::vector<Record>& records, RRType type) {
    std::vector<Record> found;
    std::ranges::copy_if(records, std::back_inserter(found), [&](const Record& r) { return r.type == type; });
    return found;
}

void sort_records(std::vector<Record>& records) {
    std::ranges::sort(records, [](const Record& a, const Record& b) {
        if (a.owner != b.owner) return a.owner < b.owner;
        if (a.type != b.type) return a.type < b.type;
        return std::is_lt(compare_rdata(a.type, a.rdata, b.rdata));
    });
    records.erase(std::unique(records.begin(), records.end()), records.end());
}

bool same_records(std::vector<Record> a, std::vector<Record> b) {
    sort_records(a);
    sort_records(b);
    return a == b;
}

} // namespace hsync::agent
