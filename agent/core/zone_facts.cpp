#include "agent/core/zone_facts.h"

#include <algorithm>

namespace hsync::agent {

Roles ZoneFacts::roles_of(const Name& identity) const {
    if (!combiner) return {};
    const auto found = combiner->in_force.find(identity);
    return found == combiner->in_force.end() ? Roles{} : found->second;
}

bool ZoneFacts::serves(const Name& identity) const {
    const Provider* ours = intent ? intent->find(identity) : nullptr;
    if (ours == nullptr) return false;
    const auto is_server = [this](const Provider& provider) { return roles_of(provider.identity).server; };
    return is_server(*ours) || (ours->roles.signer && std::ranges::none_of(intent->providers, is_server));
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

std::optional<ledger::Order> order_for(const ZoneFacts& zone, const Name& us) {
    if (!zone.intent) return std::nullopt;
    if (zone.roles_of(us).signer) return ledger::Order::sign;
    return zone.signers().empty() ? ledger::Order::relay : ledger::Order::relay_signed;
}

namespace {

/// Without a SEP flag on any key, any of them may be the one that signs the DNSKEY RRset.
std::vector<Record> entry_points(const std::vector<Record>& keys) {
    std::vector<Record> flagged = keys;
    std::erase_if(flagged,
                  [](const Record& key) { return (dnskey_flags(key.rdata) & dnskey_sep_flag) == 0; });
    return flagged.empty() ? keys : flagged;
}

Result<std::vector<Record>> served_keys_of(const ZoneFacts& zone, const Name& signer) {
    const auto* entry = zone.contribution_of(signer);
    auto keys = entry == nullptr ? std::vector<Record>()
                                 : records_of_type(entry->contribution.records, RRType::DNSKEY);
    if (keys.empty()) return fail("the keys of {}", signer);
    const auto served = zone.apex.find(RRType::DNSKEY);
    for (const Record& key : keys)
        if (!served || !served->contains(key.rdata))
            return fail("our signer to serve key {} of {}", key_tag(key.rdata), signer);
    return keys;
}

} // namespace

Result<std::vector<Record>> ds_for_parent(const ZoneFacts& zone) {
    std::vector<Record> set;
    for (const Name& signer : zone.signers()) {
        const auto keys = TRY(served_keys_of(zone, signer));
        for (const Record& key : entry_points(keys)) {
            auto ds = make_ds(zone.name, key.rdata);
            if (!ds) return fail("a usable key of {} ({})", signer, ds.error().message);
            set.push_back(
                {zone.name, RRType::DS, zone.apex.find(RRType::DNSKEY).value().ttl(), *std::move(ds)});
        }
    }
    sort_records(set);
    return set;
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
