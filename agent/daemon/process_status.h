#pragma once

#include "agent/core/shared_zone.h"
#include "common/daemon/command.h"

/// The part of `status` that says which steps a zone is at, and what they wait for.
namespace hsync::agent {

/// Adds "steps", "nameservers" and "delegation".
void add_process_json(Json& json, const ZoneReport& zone);
std::string process_details(const ZoneReport& zone);
/// For the table of all zones; empty if no process is under way.
std::string process_note(const ZoneReport& zone);

} // namespace hsync::agent
