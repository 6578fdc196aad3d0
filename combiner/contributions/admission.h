#pragma once

#include "combiner/contributions/contribution.h"
#include "combiner/policy/mandate.h"

namespace hsync::combiner {

/// Whether this agent may contribute to the zone at all.
Result<> check_origin(const Mandate& mandate, const Name& origin);
/// Whether a contribution may hold this type at this name. ANY stands for all types that it may hold there.
Result<> check_place(const Mandate& mandate, NameView zone, NameView owner, RRType type);

/// What is held once `origin` has offered a contribution in place of `earlier`. A stale one changes nothing.
Held admit(const Mandate& mandate, NameView zone, const Name& origin, const Held& earlier,
           const ledger::Contribution& offered);

} // namespace hsync::combiner
