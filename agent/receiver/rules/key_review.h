#pragma once

#include "agent/receiver/rules/evidence.h"
#include "agent/receiver/rules/keys.h"

/// Automatic bootstrap: compares a child's keys with those that it publishes.
namespace hsync::agent::receiver {

struct KeyEvidence {
    Name child;
    Delegation delegation;
    /// KEY and DNSKEY at the apex, over TCP.
    std::vector<ChildServer> servers;
    /// KEY at `_sig0key`, for each nameserver outside the child.
    std::vector<Sighting> signals;
    /// KEY at the apex, through each vantage point.
    std::vector<Sighting> vantage_points;
};

/// The strongest method on offer by which the key is the child's. For `unsigned` this is one look of several.
Result<BootstrapMethod> prove_key(const Bytes& key, const KeyEvidence& evidence, const Offer& offer,
                                  Time now);

/// Moves on each key that was due at `started`, when the gathering of evidence began.
void review_keys(KeyEdit& edit, const KeyEvidence& evidence, const Offer& offer, Time started);

/// When review_keys next has work.
std::optional<Time> next_review(const std::vector<ChildKey>& keys);

} // namespace hsync::agent::receiver
