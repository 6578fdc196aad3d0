#include "combiner/merge/ttl_census.h"

namespace hsync::combiner {

TtlCensus take_census(const Zone& zone, const std::optional<TtlCensus>& earlier) {
    TtlCensus census{zone};
    if (earlier) census.counts = earlier->counts;
    NodeTree::compare(earlier ? earlier->zone.nodes : NodeTree(), zone.nodes,
                      [&](const Node& before, const Node& after) {
                          for (const RRsetView rrset : after.rrsets())
                              ++census.counts[rrset.ttl()];
                          for (const RRsetView rrset : before.rrsets())
                              if (--census.counts[rrset.ttl()] == 0) census.counts.erase(rrset.ttl());
                      });
    return census;
}

ledger::LargestTtl largest_ttl_after(ledger::LargestTtl ttl, const TtlCensus& census, Time now) {
    const Seconds largest(census.counts.rbegin()->first);
    if (largest >= ttl.present) {
        ttl.present = largest;
        return ttl;
    }
    return {largest, ttl.at(now), std::max(ttl.former_until, now + Seconds(census.zone.soa().expire))};
}

} // namespace hsync::combiner
