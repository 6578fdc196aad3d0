#pragma once

#include "agent/doctor/diagnosis.h"
#include "agent/doctor/prober.h"

namespace hsync::agent::doctor {

/// Whether the keys of each trust anchor validate. It sets up the prober's resolver.
Diagnosis check_resolver(Prober& prober, const ResolverSettings& settings, ClockEvidence& clock);

} // namespace hsync::agent::doctor
