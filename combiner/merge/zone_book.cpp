#include "combiner/merge/zone_book.h"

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

} // namespace

Merged PendingMerge::merge() {
    Merged merged = combiner::merge(input);
    input.mandate.ns_taken_over = merged.ns_taken_over;
    return merged;
}

Mandate ZoneBook::mandate_for(const Node& apex) const {
    return follow_owner(state_.mandate, apex, types_);
}

PendingMerge ZoneBook::draft(const Zone& input, Mandate mandate,
                             const std::optional<Zone>& previous_output) const {
    std::vector<Name> dropped = departed(state_, mandate);
    return {{identity_, input, std::move(mandate), state_.contributions, previous_output, stripped_},
            std::move(dropped)};
}

void ZoneBook::published(const PendingMerge& draft, const Merged& merged) {
    state_.mandate = draft.input.mandate;
    for (const Name& origin : draft.dropped)
        state_.contributions.erase(origin);
    merged_ = draft.input.contributions;
    verdicts_ = merged.verdicts;
    stripped_ = merged.stripped;
}

ledger::CombinerEntry ZoneBook::entry() const {
    const Mandate& mandate = state_.mandate;
    ledger::CombinerEntry entry{mandate.records, mandate.in_force, mandate.problem};
    for (const auto& [origin, held] : state_.contributions) {
        ledger::ContributionEntry& listed = entry.contributions[origin] = {held.contribution};
        listed.settled = merged_.contains(origin) && merged_.at(origin) == held;
        if (listed.settled && verdicts_.contains(origin)) listed.verdicts = verdicts_.at(origin);
    }
    return entry;
}

} // namespace hsync::combiner
