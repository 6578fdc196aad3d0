#pragma once

#include "combiner/policy/mandate.h"
#include "common/daemon/command.h"
#include "common/ledger/combiner_ledger.h"

namespace hsync::combiner {

/// Mandate::problem, with what follows from it.
std::string describe_problem(const Mandate& mandate);

/// Adds the combiner's fields to a zone's status. `warning` may be empty.
void describe_zone(Json& status, const Name& identity, const Mandate& mandate,
                   const std::map<Name, ledger::ContributionEntry>& contributions,
                   const std::string& warning);

} // namespace hsync::combiner
