#pragma once

#include "common/daemon/command.h"

namespace hsync::agent::audit {

/// `hsync-agent audit ZONE`: the DNS part of an audit, once, as a monitoring plugin.
Command audit_command();

} // namespace hsync::agent::audit
