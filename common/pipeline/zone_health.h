#pragma once

#include "common/monitor/assessment.h"
#include "common/pipeline/zone_table.h"

namespace hsync {

Assessment assess_entry(const ZoneTable::Entry& entry);
void measure_entry(Metrics& metrics, const Name& zone, const ZoneTable::Entry& entry);

} // namespace hsync
