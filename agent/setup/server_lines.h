#pragma once

#include "agent/setup/plan.h"

namespace hsync::agent::setup {

/// What one BIND or Knot needs in its configuration.
struct ServerLines {
    Partner server;
    /// Such as "the primary of fox.example.".
    std::string role;
    std::string top_level;
    /// For the entry that the zone `server.name` has already. Empty for a nameserver.
    std::string in_zone;
};

/// For each nameserver, the provider's own primary, and each customer's. One server may have several roles.
std::vector<ServerLines> server_lines(const Plan& plan, Software software);

} // namespace hsync::agent::setup
