#pragma once

#include "common/base/time.h"
#include "common/dns/message.h"

#include <map>
#include <set>

namespace hsync::agent {

/// What this provider takes from its peers, beyond the rules that hold for all. By default, everything.
struct Acceptance {
    /// For DNSKEY, CDS and CDNSKEY. Empty stands for any.
    std::set<uint8_t> algorithms;
    size_t rsa_min_size = 0;
    /// From each peer.
    size_t max_nameservers = SIZE_MAX;
    /// No NS record may name a host at or below one of these.
    std::vector<Name> denied_nameservers;
    Duration min_ttl{};
    Duration max_ttl = Duration::max();

    bool operator==(const Acceptance&) const = default;
};

/// The types among a peer's records that the policy rejects, each with the reason for the sender.
std::map<RRType, std::string> refusals_of(const Acceptance& policy, const std::vector<Record>& records);

} // namespace hsync::agent
