#include "agent/core/contributor.h"

#include "agent/parent/requests.h"

#include <algorithm>

namespace hsync::agent {
namespace {

void replace_type(std::vector<Record>& records, RRType type, const std::vector<Record>& replacement) {
    std::erase_if(records, [&](const Record& record) { return record.type == type; });
    records.insert(records.end(), replacement.begin(), replacement.end());
}

/// No combiner publishes CDS or CDNSKEY until every signer has contributed it. So holding ours back keeps an
/// external signer from cutting a request down to one that evicts a provider.
void drop_unsafe_requests(std::vector<Record>& records, const ExternalPolicy& policy) {
    std::erase_if(records, [&](const Record& record) {
        return (record.type == RRType::CDS || record.type == RRType::CDNSKEY) &&
               !policy.requests.contains(record.type) && !is_delete_request(record);
    });
}

} // namespace

bool Contributor::is_stored(const Contribution& held, const std::vector<Record>& wanted) const {
    if (held.version < std::max(least_version_, written_.version)) return false;
    // The ledger lacks what the combiner rejected, and writing that again would not help.
    return same_records(held.records, wanted) ||
           (held.version == written_.version && !wanted.empty() && written_.records == wanted);
}

void Contributor::review(const ZoneFacts& zone, const Process& process, const Courier& courier, Turn& turn) {
    const Name& us = turn.policy.identity;
    waits_.clear();
    up_to_date_ = false;
    if (zone.is_auditor(us)) return;

    const auto* entry = zone.contribution_of(us);
    const Contribution held = entry == nullptr ? Contribution{} : entry->contribution;
    const Plan& plan = process.plan();
    // If our combiner has lost what we announced, only a survey tells which of our nameservers are in use.
    if (!plan.keys || (entry == nullptr && zone.serves(us) && !process.has_surveyed())) {
        waits_.push_back("our contribution waits for " +
                         (plan.keys ? "the first survey" : plan.keys.error().message));
        return;
    }
    std::vector<Record> wanted = held.records;
    for (const RRType type : {RRType::DNSKEY, RRType::DS})
        replace_type(wanted, type, records_of_type(*plan.keys, type));
    if (plan.nameservers)
        for (const RRType type : {RRType::NS, RRType::A, RRType::AAAA})
            replace_type(wanted, type, records_of_type(*plan.nameservers, type));
    if (const auto& requests = courier.records())
        for (const RRType type : Courier::contributed_types)
            replace_type(wanted, type, records_of_type(*requests, type));
    if (const auto& external = turn.policy.external_signer) drop_unsafe_requests(wanted, *external);
    sort_records(wanted);

    // A write that the ledger shows need not be waited for any longer.
    if (held.version >= written_.version) pacer_.reset();
    up_to_date_ = is_stored(held, wanted);
    if (up_to_date_) return;
    waits_.push_back("our contribution waits for our combiner" +
                     (pacer_.problem().empty() ? "" : " (" + pacer_.problem() + ")"));
    if (!pacer_.ready(turn)) return;

    const auto clock = static_cast<uint64_t>(turn.now.time_since_epoch().count());
    written_ = {std::max({clock, held.version + 1, written_.version + 1, least_version_}), std::move(wanted)};
    pacer_.start();
    turn.effects.emplace_back(Store{zone.name, us, written_});
}

void Contributor::on_stored(const Result<>& result, Turn& turn, const Name& zone) {
    if (pacer_.fails_anew(result, turn))
        turn.note(log::Level::warning, "[{}] cannot store our contribution: {}", zone, pacer_.problem());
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
