#pragma once

#include "signer/signing/options.h"

namespace hsync::signer {

enum class Scrutiny : uint8_t {
    /// Those over the SOA and the key RRsets; and of each key's others, the first two and every 200th.
    sample,
    all,
};

/// Verifies signatures that `after` has and `before` has not, against the DNSKEYs that `after` publishes.
/// Yields how many new signatures there are, verified or not.
Result<size_t> verify_new_signatures(const Zone& before, const Zone& after,
                                     const std::vector<SigningKey>& keys, Scrutiny scrutiny);

} // namespace hsync::signer
