#pragma once

#include "agent/delegation/sig0.h"
#include "common/net/rate_limit.h"

#include <set>

/// What keeps a sender from repeating itself.
namespace hsync::agent::receiver {

/// A signed request that has been seen.
struct Receipt {
    Bytes digest;
    /// The signature is no longer valid then.
    Time expires;
};

Receipt receipt_for(const Sig0& sig0, Time now);

class ReplayGuard {
public:
    /// False if it has been seen before.
    bool admits(const Receipt& receipt, Time now);

private:
    /// The same octets always have the same expiry.
    std::set<std::pair<Time, Bytes>> seen_;
};

} // namespace hsync::agent::receiver
