#pragma once

#include "agent/core/shared_zone.h"
#include "common/daemon/command.h"

/// The part of `status` that says which steps a zone is at, and what they wait for.
namespace hsync::agent {

/// Adds "steps", "nameservers" and "delegation".
void add_process_json(Json& json, const ZoneReport& zone);
std::string process_details(const ZoneReport& zone);
/// In one line.
std::string step_note(const Step& step);

} // namespace hsync::agent
