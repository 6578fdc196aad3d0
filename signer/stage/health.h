#pragma once

#include "common/monitor/assessment.h"
#include "signer/stage/report.h"

/// The signer's part of a zone's condition and metrics. `output` is what is served.
namespace hsync::signer {

void assess_zone(hsync::Assessment& assessment, const ZoneReport& report, const std::optional<Zone>& output,
                 Time now);
void measure_zone(Metrics& metrics, const ZoneReport& report, const std::optional<Zone>& output, Time now);

} // namespace hsync::signer
