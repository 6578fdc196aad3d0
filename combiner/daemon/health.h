#pragma once

#include "combiner/policy/mandate.h"
#include "common/ledger/combiner_ledger.h"
#include "common/monitor/assessment.h"

/// The combiner's part of a zone's condition and metrics.
namespace hsync::combiner {

using ContributionEntries = std::map<Name, ledger::ContributionEntry>;

void assess_zone(Assessment& assessment, const Name& identity, const Mandate& mandate,
                 const ContributionEntries& contributions);
void measure_zone(Metrics& metrics, const Name& zone, const Mandate& mandate,
                  const ContributionEntries& contributions);

} // namespace hsync::combiner
