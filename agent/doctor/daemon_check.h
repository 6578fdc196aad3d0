#pragma once

#include "agent/doctor/link_check.h"

/// What our combiner and our signer have been told about us. Both need a link that works.
namespace hsync::agent::doctor {

Diagnosis check_identity(Prober& prober, const Counterpart& combiner, const Name& identity);
/// Has the daemon send one NOTIFY for its ledger to the running agent.
Diagnosis check_notify(Prober& prober, const Counterpart& daemon);

} // namespace hsync::agent::doctor
