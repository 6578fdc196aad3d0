#pragma once

#include "common/base/time.h"
#include "common/dns/name.h"

namespace hsync::agent {

/// How the parent is kept up to date: the part of the configuration's `parent` that decisions depend on.
struct ParentPolicy {
    /// The DSYNC schemes that we may use.
    bool by_update = true;
    bool by_notify = true;
    /// CDS and CDNSKEY stay in the zone once the parent has the DS.
    bool keep_cds = false;
    /// The first wait after a message that got nowhere.
    Duration retry = 5s;
    /// The longest wait before a message is sent again.
    Duration pause = 1h;
    /// How often the leader asks whether its key is still trusted.
    Duration key_check = 24h;
    /// Zero for no limit.
    Duration key_lifetime{};
    /// Our own zones that take `_signal` records.
    std::vector<Name> signal_zones;
    bool has_hook = false;

    /// The closest one; null if there is none.
    const Name* signal_zone_of(NameView name) const {
        const Name* closest = nullptr;
        for (const Name& zone : signal_zones)
            if (name.is_within(zone) && (closest == nullptr || zone.is_below(*closest))) closest = &zone;
        return closest;
    }
};

} // namespace hsync::agent
