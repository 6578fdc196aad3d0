#pragma once

#include "agent/doctor/diagnosis.h"
#include "agent/doctor/prober.h"

namespace hsync::agent::doctor {

/// A server at which we read or change a zone.
struct Counterpart {
    /// The key of the configuration that names it.
    std::string setting;
    Remote remote;
    Name zone;
    /// Our combiner or signer, whose ledger `zone` is.
    bool is_ours = false;
    bool takes_update = true;
};

/// It changes nothing: the UPDATE that it sends is empty.
Diagnosis check_link(Prober& prober, const Counterpart& counterpart, ClockEvidence& clock);

} // namespace hsync::agent::doctor
