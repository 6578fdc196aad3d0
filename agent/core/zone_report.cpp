#include "agent/core/shared_zone.h"

#include "agent/parent/change.h"

#include <algorithm>

namespace hsync::agent {

std::optional<ledger::Outcome> sum_outcomes(const std::map<Name, std::optional<ledger::Verdict>>& verdicts) {
    std::set<std::optional<ledger::Outcome>> seen;
    for (const auto& [recipient, verdict] : verdicts)
        seen.insert(verdict ? std::optional(verdict->outcome) : std::nullopt);
    if (seen.contains(ledger::Outcome::applied)) return ledger::Outcome::applied;
    if (seen.empty() || seen.contains(std::nullopt)) return std::nullopt;
    return seen.contains(ledger::Outcome::rejected) ? ledger::Outcome::rejected
                                                    : ledger::Outcome::persisted_not_applied;
}

namespace {

std::set<RRType> contributed_types(const ledger::ContributionEntry* entry) {
    std::set<RRType> types;
    if (entry == nullptr) return types;
    for (const Record& record : entry->contribution.records)
        types.insert(record.type);
    for (const auto& [type, verdict] : entry->verdicts)
        types.insert(type);
    return types;
}

} // namespace

ZoneReport SharedZone::report(const Name& us) const {
    ZoneReport report{facts_, is_member_};
    if (!facts_.signer) report.waits.emplace_back("the zone waits for our signer to list it");
    if (!signer_pacer_.problem().empty() && !signer_writes().empty())
        report.waits.push_back(fmt::format("our orders wait for our signer ({})", signer_pacer_.problem()));
    if (!is_member_) return report;
    report.signer_faults = external_.faults();
    report.parent = courier_.report(facts_);
    std::ranges::copy(contributor_.waits(), std::back_inserter(report.waits));

    for (const RRType type : contributed_types(facts_.contribution_of(us))) {
        TypeReport& entry = report.contribution[type];
        const auto own = entry.verdicts[us] = verdict_of(us, type, us);
        // What our own combiner rejects goes to nobody.
        const bool is_sent = !own || own->outcome != ledger::Outcome::rejected;
        for (const auto& [peer, link] : links_)
            if (is_sent && !facts_.is_auditor(peer)) entry.verdicts[peer] = verdict_of(peer, type, us);
        entry.sum = sum_outcomes(entry.verdicts);
    }

    const Contribution* offer = contributor_.offer(facts_, us);
    for (const auto& [peer, link] : links_)
        if (offer != nullptr && (facts_.serves(peer) || facts_.roles_of(peer).signer) &&
            link.verdicts_on(offer->version) == nullptr)
            report.waits.push_back(fmt::format("our contribution waits for a CONFIRM from {}{}", peer,
                                               link.problem().empty() ? "" : " (" + link.problem() + ")"));
    for (const auto& [peer, link] : links_)
        if (!facts_.is_auditor(peer) &&
            (link.is_exchanging() || (offer != nullptr && link.verdicts_on(offer->version) == nullptr)))
            report.exchanging.push_back(peer);

    if (!process_.problem().empty())
        report.waits.push_back(fmt::format("our guidance waits for our combiner ({})", process_.problem()));
    report.steps = process_.plan().steps;
    report.nameservers = process_.comparison();
    if (const auto& keys = facts_.goal.keys) {
        const auto served = facts_.apex.find(RRType::DNSKEY);
        constexpr uint32_t usual_ttl = 3600;
        report.ds = delegation_records(facts_.name, {.ds = ds_of_keys(facts_.name, *keys)}, 0,
                                       served ? served->ttl() : usual_ttl);
    }
    return report;
}

} // namespace hsync::agent
