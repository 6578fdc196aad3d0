#pragma once

#include "signer/signing/plan.h"

#include <set>

namespace hsync::signer {

/// The owners in the previous output that have to be looked at again.
struct Agenda {
    /// Their records may differ in the new source, or they may have become occluded or visible.
    std::set<Name> changed;
    /// They have a signature to replace.
    std::set<Name> due;
    std::set<Name> due_nsec3;
};

/// Nothing if so much has changed that going through the whole zone is quicker.
std::optional<Agenda> find_changes(const Zone& previous_source, const Zone& source);
/// Reads the whole zone.
void add_due_signatures(Agenda& agenda, const ZonePlan& plan, const Zone& previous);

/// `previous` must have been signed with the same keys and kind of denial. O(agenda * log n).
Result<Zone> sign_changes(const ZonePlan& plan, const Zone& source, const Zone& previous,
                          const Agenda& agenda);

} // namespace hsync::signer
