#pragma once

#include "agent/daemon/config.h"

namespace hsync::agent {

/// Reads `transfers` and `accept`, also of each zone. The remotes and the announcement must have been read.
void read_chain_config(const ConfigValue& root, Config& config);
PairAddresses read_pair_addresses(const ConfigValue& transfers, const Pair& pair, const Config& config);

} // namespace hsync::agent
