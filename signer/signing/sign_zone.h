#pragma once

#include "signer/signing/options.h"

#include <atomic>

namespace hsync::signer {

/// What one signing remembers for the next.
struct SigningMemo;

/// Tells another thread how far a signing has come, in names. With NSEC3, `due` grows once the chain is done.
struct SigningMeter {
    std::atomic<size_t> due = 0;
    std::atomic<size_t> done = 0;
};

struct SigningRequest {
    Zone input;
    std::optional<Zone> previous_input;
    /// May be unsigned, or relayed.
    std::optional<Zone> previous_output;
    /// That of the signing that made `previous_output`; with it, the work is O(changes * log n). If it is
    /// missing or belongs to another version, the whole zone is read, and good signatures are still kept.
    std::shared_ptr<const SigningMemo> memo;

    ApexKeys apex;
    std::vector<SigningKey> keys;
    SigningOptions options;
    /// Keep no signature.
    bool resign_all = false;
    Time now;
    /// Optional.
    std::shared_ptr<SigningMeter> meter;
};

struct SignedZone {
    /// Has a later serial than the previous output, or is a copy of it if nothing had to change.
    Zone zone;
    /// When to sign again, at the latest. Always after the request's time.
    Time next_refresh;
    Time earliest_expiry;
    /// The largest TTL of a signed RRset.
    uint32_t max_ttl = 0;
    size_t signature_count = 0;
    size_t new_signature_count = 0;
    std::shared_ptr<const SigningMemo> memo;
};

/// Signs on all cores. What it returns has passed the checks of the chain and of the new signatures.
Result<SignedZone> sign_zone(const SigningRequest& request);

} // namespace hsync::signer
