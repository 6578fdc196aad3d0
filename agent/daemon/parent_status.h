#pragma once

#include "agent/parent/courier.h"
#include "common/daemon/command.h"

/// The part of `status` that says what a zone's parent lacks, and what is being done about it.
namespace hsync::agent {

Json parent_json(const Name& zone, const ParentReport& report);
std::string parent_details(const Name& zone, const ParentReport& report);
/// For the table of all zones; empty if there is nothing to say.
std::string parent_note(const ParentReport& report);

} // namespace hsync::agent
