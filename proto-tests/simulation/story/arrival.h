#pragma once

#include "proto-tests/simulation/world/world.h"

namespace hsync::simulation {

/// Fails, with the first thing that is missing, until the nameservers, the parent and every living provider
/// are as the owner's plan has it, no rollover is under way and no agent waits for anything.
Result<> check_arrival(World& world);

/// What each provider holds and waits for.
std::string describe_providers(World& world);

} // namespace hsync::simulation
