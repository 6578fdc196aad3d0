#pragma once

#include "agent/discovery/resolver.h"
#include "common/daemon/config_file.h"

namespace hsync::agent {

/// Without a path, the system's root key.
Result<std::vector<Record>> read_trust_anchors(const std::optional<std::string>& path);

/// The configuration's `resolver`.
ResolverSettings read_resolver(const ConfigValue& value);

} // namespace hsync::agent
