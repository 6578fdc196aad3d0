#pragma once

#include "agent/receiver/daemon/registry.h"
#include "common/daemon/command.h"

/// The operator's commands on keys, the queue and the audit log.
namespace hsync::agent::receiver {

void execute_command(Registry& registry, const Invocation& invocation, Respond respond);

/// The value of a parameter that names a zone, if it was given.
Result<std::optional<Name>> zone_in(const Invocation& invocation, std::string_view parameter);

} // namespace hsync::agent::receiver
