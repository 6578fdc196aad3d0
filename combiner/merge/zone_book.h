#pragma once

#include "combiner/contributions/update.h"
#include "combiner/merge/merge.h"
#include "combiner/merge/ttl_census.h"

namespace hsync::combiner {

/// A merge that is yet to be served. It owns all that it needs, so it can run on any thread.
struct PendingMerge {
    MergeInput input;
    /// The origins whose contributions go once it is served.
    std::vector<Name> dropped;
    Time now;
    /// Of the earlier input, and after `merge` of this one. Only for a zone with intent.
    std::optional<TtlCensus> census;

    /// Leaves the mandate to store in `input`.
    Merged merge();
};

/// What the combiner knows and decides for one zone, without its I/O. The simulation runs this too.
class ZoneBook {
public:
    ZoneBook(Name identity, PrivateTypes types, ZoneState state)
        : identity_(std::move(identity)), types_(types), state_(std::move(state)) {}

    const Name& identity() const { return identity_; }
    /// As it is on disk.
    const ZoneState& state() const { return state_; }
    ledger::CombinerEntry entry() const;

    /// Takes a contribution that has reached the disk.
    void contributed(const Name& origin, Held held) { state_.contributions[origin] = std::move(held); }
    /// Takes the agent's guidance, for the next merge.
    void guided(ledger::Guidance guidance) { guidance_ = std::move(guidance); }
    /// The mandate under which to merge an input with this apex.
    Mandate mandate_for(const Node& apex) const;
    PendingMerge draft(const Zone& input, Mandate mandate, const std::optional<Zone>& previous_output,
                       Time now) const;
    /// The merge and its mandate are on disk, and served.
    void published(const PendingMerge& draft, const Merged& merged);

private:
    Name identity_;
    PrivateTypes types_;
    ZoneState state_;
    /// What the served zone was merged from, and what became of it.
    Contributions merged_;
    Verdicts verdicts_;
    std::optional<Stripped> stripped_;
    std::optional<TtlCensus> census_;
    ledger::Guidance guidance_;
};

} // namespace hsync::combiner
