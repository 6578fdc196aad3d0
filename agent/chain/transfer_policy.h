#pragma once

#include "common/base/time.h"
#include "common/dns/address.h"
#include "common/dns/name.h"

#include <array>
#include <map>

namespace hsync::agent {

/// What one provider hands to another.
enum class Copy : uint8_t {
    /// The owner's zone as it came in, from combiner to combiner.
    owner,
    /// The signed zone as it goes out, from signer to signer.
    signed_zone,
};
inline constexpr std::array all_copies{Copy::owner, Copy::signed_zone};
inline constexpr std::array<std::string_view, 2> copy_words{"owner", "signed"};

inline std::string_view to_text(Copy copy) {
    return copy_words.at(static_cast<size_t>(copy));
}
inline std::string_view describe(Copy copy) {
    return copy == Copy::owner ? "the owner's zone" : "the signed zone";
}
inline std::string_view daemon_of(Copy copy) {
    return copy == Copy::owner ? "combiner" : "signer";
}

/// Where peers reach a combiner and a signer of ours, and see them call from.
struct PairAddresses {
    std::vector<Address> combiner;
    std::vector<Address> signer;
};

struct TransferPolicy {
    /// By ZoneFacts::pair.
    std::vector<PairAddresses> pairs = {PairAddresses()};
    /// The secrets that we hand out follow from this, so the agent need not keep them.
    Bytes seed;
    /// How long a source may fail before the next is tried, and how long what is no longer due stays.
    Duration patience = 1min;
    /// How often each grant is checked with the peer that holds it.
    Duration recheck = 24h;
    /// If not, we take nothing but our configured feed.
    bool automatic = true;
    std::map<Name, bool> automatic_by_zone;
    /// By zone: the agent to get it from until we have seen its intent.
    std::map<Name, Name> introducers;

    bool is_automatic(const Name& zone) const {
        const auto found = automatic_by_zone.find(zone);
        return found == automatic_by_zone.end() ? automatic : found->second;
    }
    const std::vector<Address>& addresses(Copy copy, size_t pair) const {
        return copy == Copy::owner ? pairs.at(pair).combiner : pairs.at(pair).signer;
    }
};

} // namespace hsync::agent
