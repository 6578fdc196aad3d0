#pragma once

#include "combiner/contributions/contribution.h"
#include "combiner/merge/strip.h"
#include "combiner/policy/mandate.h"

namespace hsync::combiner {

/// By originating agent and type.
using Verdicts = std::map<Name, std::map<RRType, ledger::Verdict>>;

struct MergeInput {
    /// This provider's.
    Name identity;
    Zone zone;
    Mandate mandate;
    Contributions contributions;
    std::optional<Zone> previous_output;
    std::optional<Stripped> previous_stripped;
};

struct Merged {
    Zone zone;
    Verdicts verdicts;
    /// For Mandate::ns_taken_over.
    bool ns_taken_over = false;
    /// For the next merge.
    std::optional<Stripped> stripped;
};

/// The owner's zone with the contributions that Table 1 permits. A signed zone that this provider does not
/// sign comes back untouched, whatever its serial; any other gets a serial that follows the previous
/// output's.
Merged merge(const MergeInput& input);

} // namespace hsync::combiner
