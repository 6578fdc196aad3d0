#pragma once

#include "agent/discovery/resolver.h"
#include "common/daemon/config_file.h"

namespace hsync::agent {

/// The configuration's `resolver`.
ResolverSettings read_resolver(const ConfigValue& value);

} // namespace hsync::agent
