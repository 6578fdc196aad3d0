#include "combiner/merge/zone_book.h"

#include "combiner/merge/nameservers.h"

#include <algorithm>

namespace hsync::combiner {
namespace {

/// The origins that have left the zone. A stranger's rejection stays on show until the intent next changes.
std::vector<Name> departed(const ZoneState& state, const Mandate& next) {
    std::vector<Name> origins;
    if (next.records == state.mandate.records && next.in_force == state.mandate.in_force) return origins;
    for (const auto& entry : state.contributions)
        if (!next.knows(entry.first)) origins.push_back(entry.first);
    return origins;
}

/// A nameserver that has left the NS RRset with its provider must be admitted anew, should that come back.
void forget_admissions(Mandate& mandate, const Contributions& contributions, const Zone& output) {
    if (!mandate.guidance) return;
    const auto served = output.apex().find(RRType::NS);
    const std::set<Name> servers = mandate.servers();
    std::erase_if(mandate.guidance->admitted, [&](const Name& host) {
        const auto names_it = [&](const Record& record) {
            return record.type == RRType::NS && NameView::trusted(record.rdata) == host;
        };
        const auto offers_it = [&](const auto& entry) {
            return servers.contains(entry.first) &&
                   std::ranges::any_of(entry.second.contribution.records, names_it);
        };
        return !(served && served->contains(host.wire())) && std::ranges::none_of(contributions, offers_it);
    });
}

} // namespace

Merged PendingMerge::merge() {
    Merged merged = combiner::merge(input);
    Mandate& mandate = input.mandate;
    mandate.ns_taken_over = merged.ns_taken_over;
    forget_admissions(mandate, input.contributions, merged.zone);
    census = mandate.intent ? std::optional(take_census(input.zone, census)) : std::nullopt;
    if (census) mandate.largest_ttl = largest_ttl_after(mandate.largest_ttl, *census, now);
    return merged;
}

Mandate ZoneBook::mandate_for(const Node& apex) const {
    return follow_agent(follow_owner(state_.mandate, apex, types_), guidance_);
}

PendingMerge ZoneBook::draft(const Zone& input, Mandate mandate, const std::optional<Zone>& previous_output,
                             Time now) const {
    std::vector<Name> dropped = departed(state_, mandate);
    return {{identity_, input, std::move(mandate), state_.contributions, previous_output, stripped_},
            std::move(dropped),
            now,
            census_};
}

void ZoneBook::published(const PendingMerge& draft, const Merged& merged) {
    state_.mandate = draft.input.mandate;
    for (const Name& origin : draft.dropped)
        state_.contributions.erase(origin);
    merged_ = draft.input.contributions;
    verdicts_ = merged.verdicts;
    stripped_ = merged.stripped;
    census_ = draft.census;
}

ledger::CombinerEntry ZoneBook::entry() const {
    const Mandate& mandate = state_.mandate;
    ledger::CombinerEntry entry{mandate.records, mandate.in_force, mandate.problem};
    entry.epoch = mandate.epoch;
    entry.largest_ttl = mandate.largest_ttl;
    entry.guidance = mandate.present_guidance();
    const Node apex = census_ ? census_->zone.apex() : Node();
    if (const auto ns = apex.find(RRType::NS)) {
        entry.owner_nameservers = nameservers_of(census_->zone);
        entry.owner_ns_ttl = ns->ttl();
    }
    for (const auto& [origin, held] : state_.contributions) {
        ledger::ContributionEntry& listed = entry.contributions[origin] = {held.contribution};
        listed.settled = merged_.contains(origin) && merged_.at(origin) == held;
        if (listed.settled && verdicts_.contains(origin)) listed.verdicts = verdicts_.at(origin);
    }
    return entry;
}

} // namespace hsync::combiner
