#pragma once

#include "agent/delegation/bootstrap.h"
#include "common/base/time.h"

namespace hsync::agent::receiver {

/// What one parent zone offers its children.
struct Offer {
    bool takes_update = true;
    bool takes_notify = true;
    BootstrapMethods bootstrap{BootstrapMethod::at_apex, BootstrapMethod::at_ns, BootstrapMethod::manual};
    /// Whether a trusted key may vouch for a new one.
    bool key_rollover = true;

    bool offers(BootstrapMethod method) const { return bootstrap.contains(method); }
    bool bootstraps_by_itself() const { return bootstrap.size() > bootstrap.count(BootstrapMethod::manual); }
};

struct Pace {
    /// The first pause after a failure; it doubles.
    Duration retry = 10s;
    /// How long a server must have failed before a CSYNC may remove it without its consent.
    Duration patience = 1h;
    /// How often trusted keys are compared with those that the child publishes.
    Duration recheck = 24h;
    /// How long a change that a provisioning command took may need to reach the zone.
    Duration publication = 1h;
    /// How many validations of a key may miss before it has failed.
    unsigned tries = 8;
    /// The method `unsigned` must see a key this many times in a row, this far apart.
    unsigned looks = 3;
    Duration look_interval = 8h;

    /// The pause after so many failures in a row, from 1.
    Duration backoff(unsigned failures) const { return retry * (1 << (std::min(failures, 7U) - 1)); }
};

} // namespace hsync::agent::receiver
