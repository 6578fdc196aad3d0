#include "agent/parent/change.h"

#include "common/dns/presentation.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// The parent may choose digest types. A validator may go by just one of them, so each must cover every key.
bool covers_exactly(const Name& zone, const std::set<Bytes>& ds_set, const std::set<Bytes>& keys) {
    constexpr size_t digest_type_offset = 3;
    std::map<uint8_t, size_t> covered_by_type;
    for (const Bytes& ds : ds_set) {
        if (std::ranges::none_of(keys, [&](const Bytes& key) { return ds_matches(ds, zone, key); }))
            return false;
        ++covered_by_type[ds[digest_type_offset]];
    }
    return ds_set.empty() == keys.empty() &&
           std::ranges::all_of(covered_by_type, [&](const auto& type) { return type.second == keys.size(); });
}

DelegationChange change_for(const Name& zone, const DelegationGoal& goal, const ServedDelegation& served) {
    const Delegation& held = served.delegation;
    const Seconds ds_ttl = held.ds.empty() ? std::min<Seconds>(served.ns_ttl, 1h) : served.ds_ttl;
    DelegationChange change{held, held, static_cast<uint32_t>(served.ns_ttl.count()),
                            static_cast<uint32_t>(ds_ttl.count())};
    if (goal.nameservers) {
        change.to.nameservers = *goal.nameservers;
        change.to.glue = goal.glue;
        std::erase_if(change.to.glue, [](const auto& host) { return host.second.empty(); });
    }
    if (goal.keys && !covers_exactly(zone, held.ds, *goal.keys)) change.to.ds = ds_of_keys(zone, *goal.keys);
    return change;
}

std::vector<Record> records_not_in(std::vector<Record> records, const std::vector<Record>& others) {
    std::erase_if(records,
                  [&](const Record& each) { return std::ranges::find(others, each) != others.end(); });
    return records;
}

} // namespace

std::vector<Record> DelegationChange::added(const Name& zone) const {
    return records_not_in(delegation_records(zone, to, ns_ttl, ds_ttl),
                          delegation_records(zone, from, ns_ttl, ds_ttl));
}

std::vector<Record> DelegationChange::removed(const Name& zone) const {
    return DelegationChange{to, from, ns_ttl, ds_ttl}.added(zone);
}

std::vector<std::string> DelegationChange::lines(const Name& zone) const {
    std::vector<std::string> lines;
    for (const Record& record : added(zone))
        lines.push_back("update add " + to_text(record));
    for (const Record& record : removed(zone))
        lines.push_back("update delete " + to_text(record));
    return lines;
}

std::vector<DelegationChange> changes_for(const Name& zone, const DelegationGoal& goal,
                                          const ParentSurvey& survey) {
    std::vector<DelegationChange> changes;
    std::vector<const Delegation*> seen;
    for (const ParentServer& server : survey.servers) {
        if (!server.answer || server.answer->delegation.nameservers.empty()) continue;
        const Delegation& held = server.answer->delegation;
        if (std::ranges::any_of(seen, [&](const Delegation* other) { return *other == held; })) continue;
        seen.push_back(&held);
        DelegationChange change = change_for(zone, goal, *server.answer);
        if (change.from != change.to) changes.push_back(std::move(change));
    }
    return changes;
}

Delegation widest_delegation(const ParentSurvey& survey) {
    Delegation widest;
    for (const ParentServer& server : survey.servers) {
        if (!server.answer) continue;
        Delegation held = server.answer->delegation;
        widest.nameservers.merge(held.nameservers);
        widest.ds.merge(held.ds);
        for (auto& [host, addresses] : held.glue)
            widest.glue[host].merge(addresses);
    }
    return widest;
}

std::vector<Record> delegation_records(const Name& zone, const Delegation& delegation, uint32_t ns_ttl,
                                       uint32_t ds_ttl) {
    std::vector<Record> records;
    records.reserve(delegation.nameservers.size() + delegation.ds.size());
    for (const Name& host : delegation.nameservers)
        records.push_back({zone, RRType::NS, ns_ttl, to_bytes(host.lowercased().wire())});
    for (const auto& [host, addresses] : delegation.glue)
        for (const Address& address : addresses)
            records.push_back(
                {host, address.is_v6() ? RRType::AAAA : RRType::A, ns_ttl, to_bytes(address.octets())});
    for (const Bytes& ds : delegation.ds)
        records.push_back({zone, RRType::DS, ds_ttl, ds});
    return records;
}

std::set<Bytes> ds_of_keys(const Name& zone, const std::set<Bytes>& keys) {
    std::set<Bytes> ds_set;
    for (const Bytes& key : keys)
        if (auto ds = make_ds(zone, key)) ds_set.insert(*std::move(ds));
    return ds_set;
}

} // namespace hsync::agent
