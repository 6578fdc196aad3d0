#include "agent/core/contributor.h"

#include <algorithm>

namespace hsync::agent {
namespace {

void replace_type(std::vector<Record>& records, RRType type, const std::vector<Record>& replacement) {
    std::erase_if(records, [&](const Record& record) { return record.type == type; });
    records.insert(records.end(), replacement.begin(), replacement.end());
}

Result<std::vector<Record>> wanted_keys(const ZoneFacts& zone, const std::vector<Record>& held,
                                        const Name& us) {
    const bool we_sign = zone.roles_of(us).signer;
    std::vector<Record> keys;
    if (zone.signer)
        for (const ledger::InventoryKey& key : zone.signer->keys)
            keys.push_back({zone.name, RRType::DNSKEY, key.ttl, key.dnskey});
    // A signer that is down or starting has withdrawn nothing: its signatures are still out there.
    if (keys.empty() && (we_sign || !zone.signer)) keys = records_of_type(held, RRType::DNSKEY);
    if (keys.empty() && we_sign) return fail("our contribution waits for our signer's keys");
    return keys;
}

} // namespace

std::vector<Record> Contributor::wanted_nameservers(const ZoneFacts& zone, const std::vector<Record>& held,
                                                    Turn& turn) {
    const std::vector<Name>& names = turn.policy.nameservers_for(zone.name);
    const bool is_our_job =
        zone.intent && zone.intent->nsmgmt == Manager::agent && zone.serves(turn.policy.identity);
    std::vector<Record> records = records_of_type(held, RRType::NS);
    if (names.empty()) {
        if (is_our_job && records.empty())
            waits_.emplace_back("our NS wait for 'nameservers' in the configuration");
        return records;
    }
    if (!is_our_job) {
        ns_ttl_.reset();
        return {};
    }

    if (!records.empty()) ns_ttl_ = records.front().ttl;
    if (!ns_ttl_) {
        const auto served = zone.apex.find(RRType::NS);
        const Result<> open = served ? gate_.check(zone, turn) : fail("our signer to serve the zone");
        if (!open || !served) {
            waits_.push_back("our NS wait for " + open.error().message);
            return {};
        }
        ns_ttl_ = served->ttl();
    }
    records.clear();
    for (const Name& name : names)
        records.push_back({zone.name, RRType::NS, *ns_ttl_, to_bytes(name.lowercased().wire())});
    return records;
}

bool Contributor::is_stored(const Contribution& held, const std::vector<Record>& wanted) const {
    if (held.version < std::max(least_version_, written_.version)) return false;
    // The ledger lacks what the combiner rejected, and writing that again would not help.
    return same_records(held.records, wanted) ||
           (held.version == written_.version && !wanted.empty() && written_.records == wanted);
}

void Contributor::review(const ZoneFacts& zone, const Courier& courier, Turn& turn) {
    const Name& us = turn.policy.identity;
    waits_.clear();
    up_to_date_ = false;
    if (zone.is_auditor(us)) return;

    const auto* entry = zone.contribution_of(us);
    const Contribution held = entry == nullptr ? Contribution{} : entry->contribution;
    const auto keys = wanted_keys(zone, held.records, us);
    if (!keys) {
        waits_.push_back(keys.error().message);
        return;
    }
    std::vector<Record> wanted = held.records;
    replace_type(wanted, RRType::DNSKEY, *keys);
    replace_type(wanted, RRType::NS, wanted_nameservers(zone, held.records, turn));
    if (const auto& requests = courier.records())
        for (const RRType type : Courier::contributed_types)
            replace_type(wanted, type, records_of_type(*requests, type));
    sort_records(wanted);

    // A write that the ledger shows need not be waited for any longer.
    if (held.version >= written_.version) pacer_.reset();
    up_to_date_ = is_stored(held, wanted);
    if (up_to_date_) return;
    waits_.push_back("our contribution waits for our combiner" +
                     (problem_.empty() ? "" : " (" + problem_ + ")"));
    if (!pacer_.ready(turn)) return;

    const auto clock = static_cast<uint64_t>(turn.now.time_since_epoch().count());
    written_ = {std::max({clock, held.version + 1, written_.version + 1, least_version_}), std::move(wanted)};
    pacer_.start();
    turn.effects.emplace_back(Store{zone.name, us, written_});
}

void Contributor::on_stored(const Result<>& result, Turn& turn, const Name& zone) {
    // Even a success is repeated, in case the ledger never comes to show it.
    pacer_.back_off(turn);
    const std::string problem = result ? "" : result.error().message;
    if (!result && problem != problem_)
        turn.note(log::Level::warning, "[{}] cannot store our contribution: {}", zone, problem);
    problem_ = problem;
}

void Contributor::outdo(uint64_t version) {
    // No clock gets this far, and a peer must not be able to use up our versions.
    if (version < largest_version / 2) least_version_ = std::max(least_version_, version + 1);
}

const Contribution* Contributor::offer(const ZoneFacts& zone, const Name& us) const {
    const auto* entry = zone.contribution_of(us);
    return up_to_date_ && entry != nullptr && entry->settled ? &entry->contribution : nullptr;
}

} // namespace hsync::agent
