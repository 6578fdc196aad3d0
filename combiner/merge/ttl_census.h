#pragma once

#include "common/ledger/guidance.h"
#include "common/zone/zone.h"

namespace hsync::combiner {

/// How many RRsets of a zone have each TTL.
struct TtlCensus {
    Zone zone;
    std::map<uint32_t, size_t> counts;
};

/// Given the result for an earlier version, this visits only what has changed since.
TtlCensus take_census(const Zone& zone, const std::optional<TtlCensus>& earlier);

/// A TTL that is lowered still counts for as long as a nameserver may serve an old version: the SOA's expire.
ledger::LargestTtl largest_ttl_after(ledger::LargestTtl ttl, const TtlCensus& census, Time now);

} // namespace hsync::combiner
