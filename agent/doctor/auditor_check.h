#pragma once

#include "agent/audit/daemon/settings.h"
#include "agent/doctor/diagnosis.h"

namespace hsync::agent::doctor {

/// Whether an auditor's findings have a way out. It sends no report.
Diagnosis check_reports(const audit::ReportSettings& report);

} // namespace hsync::agent::doctor
