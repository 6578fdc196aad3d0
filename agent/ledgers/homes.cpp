#include "agent/ledgers/homes.h"

namespace hsync::agent {

Homes::Routing Homes::on_combiner(const Name& zone, size_t pair, bool is_listed) {
    Home& home = homes_[zone];
    if (is_listed)
        home.listers.insert(pair);
    else
        home.listers.erase(pair);
    if (home.listers.size() > 1) {
        disputes_[zone] = home.listers;
        return Routing::drop;
    }
    const bool was_disputed = disputes_.erase(zone) > 0;
    const size_t keeper = home.listers.empty() ? home.pair : *home.listers.begin();
    if (std::exchange(home.pair, keeper) != keeper) return Routing::move;
    if (was_disputed) return Routing::repeat;
    return pair == keeper ? Routing::pass : Routing::drop;
}

bool Homes::follows(const Name& zone, size_t pair) const {
    return pair_of(zone) == pair && !disputes_.contains(zone);
}

size_t Homes::pair_of(const Name& zone) const {
    const auto home = homes_.find(zone);
    return home == homes_.end() ? 0 : home->second.pair;
}

} // namespace hsync::agent
