#pragma once

#include "common/base/time.h"
#include "common/dns/address.h"
#include "common/dns/name.h"

#include <set>

namespace hsync::agent {

/// What one provider hands to another.
enum class Copy : uint8_t {
    /// The owner's zone as it came in, from combiner to combiner.
    owner,
    /// The signed zone as it goes out, from signer to signer.
    signed_zone,
};

struct TransferPolicy {
    /// Where peers reach our combiner and our signer, and see them call from.
    std::vector<Address> combiner;
    std::vector<Address> signer;
    /// The secrets that we hand out follow from this, so the agent need not keep them.
    Bytes seed;
    /// How long a source may fail before the next is tried.
    Duration patience = 1min;
    /// If not, or for a manual zone, we take nothing but our configured feed.
    bool automatic = true;
    std::set<Name> manual_zones;

    const std::vector<Address>& addresses(Copy copy) const { return copy == Copy::owner ? combiner : signer; }
};

} // namespace hsync::agent
