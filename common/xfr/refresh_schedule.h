#pragma once

#include "common/base/time.h"
#include "common/dns/rdata.h"

namespace hsync {

/// When a secondary checks its primaries, and when its copy expires (RFC 1035 3.3.13).
class RefreshSchedule {
public:
    /// Each returns the delay until the next check.
    Duration succeeded(const Soa& soa, Time now);
    Duration failed();
    /// Puts off expiry, and leaves the retries as they are.
    void confirmed(Time now) { refreshed_at_ = now; }

    std::optional<Time> refreshed_at() const { return refreshed_at_; }
    std::optional<Time> expires_at() const;
    bool expired(Time now) const;
    /// From a successful refresh to expiry.
    Seconds lifetime() const;

private:
    Soa soa_;
    std::optional<Time> refreshed_at_;
    unsigned failures_ = 0;
};

} // namespace hsync
