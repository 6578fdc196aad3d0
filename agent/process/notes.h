#pragma once

#include "agent/process/caches.h"
#include "agent/process/step.h"

/// What a zone's processes keep in the combiner's ledger, so that no wait starts over after a restart.
namespace hsync::agent {

/// When each step began, by its name.
using StepTimes = std::map<std::string, Time>;

/// `complete_at` stands in for that of the caches. Empty if they would not fit into one UPDATE; the waits
/// then start over after a restart.
std::set<ledger::Fact> to_notes(const Caches& caches, std::optional<Time> complete_at,
                                const StepTimes& steps);

struct Recalled {
    Caches caches;
    StepTimes steps;
};
Result<Recalled> read_notes(const std::set<ledger::Fact>& notes);

} // namespace hsync::agent
