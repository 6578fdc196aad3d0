#pragma once

#include "signer/signing/options.h"

/// Is the denial chain whole, and does each authoritative RRset, and nothing else, have a current signature
/// by each key? This shares no logic with the code that signs, so that one mistake cannot be in both.
namespace hsync::signer {

struct Expectation {
    std::vector<SigningKey> keys;
    /// NSEC if absent.
    std::optional<Nsec3Options> nsec3;
    Time now;
};

Result<> check_structure(const Zone& zone, const Expectation& expected);

/// Looks only around the differences, in O(changes * log n). `before` must meet the same expectation.
Result<> check_changed_structure(const Zone& before, const Zone& after, const Expectation& expected);

} // namespace hsync::signer
