#pragma once

#include "agent/core/zone_facts.h"
#include "agent/daemon/inquirer.h"
#include "common/daemon/command.h"

/// The part of `status` that says which serial and which keys are served where.
namespace hsync::agent {

/// Adds "signer", "servers" and "keys".
void add_served_json(Json& json, const ZoneFacts& zone, const Name& us);
Json pipeline_json(const Standings& standings);
std::string served_details(const ZoneFacts& zone, const Standings& standings, const Name& us);
/// Those that the provider contributes.
std::vector<std::string> nameservers_of(const ZoneFacts& zone, const Name& provider);

} // namespace hsync::agent
