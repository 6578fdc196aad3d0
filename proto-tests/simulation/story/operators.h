#pragma once

#include "proto-tests/simulation/world/world.h"

namespace hsync::simulation {

/// What a provider's staff do when they look at the zone: configure it once the owner has enrolled them,
/// follow the group's algorithm, and remove the zone once their agent says that they have left.
void tend_site(World& world, Site& site);

/// What the owner does about a process that has stalled through the owner's own haste; nothing if it has not.
std::optional<Plan> remedy(World& world);

} // namespace hsync::simulation
