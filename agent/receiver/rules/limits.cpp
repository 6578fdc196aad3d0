#include "agent/receiver/rules/limits.h"

#include "agent/jose/compact.h"
#include "common/crypto/rrsig.h"

namespace hsync::agent::receiver {

Receipt receipt_for(const Sig0& sig0, Time now) {
    return {sha256(sig0.covered), from_signature_time(sig0.expiration, now) + 1s};
}

bool ReplayGuard::admits(const Receipt& receipt, Time now) {
    while (!seen_.empty() && seen_.begin()->first < now)
        seen_.erase(seen_.begin());
    return seen_.emplace(receipt.expires, receipt.digest).second;
}

} // namespace hsync::agent::receiver
