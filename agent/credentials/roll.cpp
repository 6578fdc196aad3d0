#include "agent/credentials/roll.h"

#include <algorithm>

namespace hsync::agent {

std::optional<Time> Roll::until(Duration margin) const {
    if (!since) return std::nullopt;
    return *since + margin + (step == Step::switched ? 0ms : ttl);
}

std::optional<Roll> advance(Roll roll, const Sighting& sighting, Time now, Duration margin) {
    using Step = Roll::Step;
    roll.ttl = std::max(roll.ttl, sighting.ttl);
    if (roll.step != Step::switched && sighting.has_spare != (roll.step == Step::publish)) {
        roll.since.reset();
        return roll;
    }
    roll.since = std::min(roll.since.value_or(now), now);
    if (now < roll.until(margin)) return roll;
    if (roll.step == Step::withdraw) return std::nullopt;
    return roll.step == Step::publish ? Roll{Step::switched, now, roll.ttl}
                                      : Roll{Step::withdraw, {}, roll.ttl};
}

} // namespace hsync::agent
