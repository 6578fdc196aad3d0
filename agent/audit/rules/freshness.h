#pragma once

#include "agent/audit/rules/checks.h"

namespace hsync::agent::audit {

/// Finds stale servers. Each provider has serials of its own, so a serial says something only beside others
/// of the same series, or beside what it was before the owner changed the zone.
class Freshness {
public:
    /// `owner_serial` must have been asked for after the servers were.
    void check(const Scene& scene, std::optional<uint32_t> owner_serial, const PrivateTypes& types,
               Symptoms& symptoms);

private:
    void check_series(const Scene& scene, const PrivateTypes& types, Symptoms& symptoms) const;
    void follow_owner(const Scene& scene, std::optional<uint32_t> owner_serial, Symptoms& symptoms);

    /// From the look before: the servers of a busy zone are always a moment apart.
    std::optional<std::vector<Server>> earlier_;
    std::optional<uint32_t> owner_serial_;
    using Serials = std::map<std::pair<Name, Address>, uint32_t>;
    /// The serials when the owner was last seen to have `owner_serial_`.
    Serials before_change_;
    /// Those that the owner has changed the zone since.
    Serials outdated_;
};

} // namespace hsync::agent::audit
