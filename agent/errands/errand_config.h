#pragma once

#include "agent/parent/parent_policy.h"
#include "common/crypto/algorithm.h"
#include "common/daemon/settings.h"

#include <map>

namespace hsync::agent {

/// The part of the configuration's `parent` that only I/O needs.
struct ErrandSettings {
    Duration timeout = 5s;
    Algorithm key_algorithm = Algorithm::ecdsap256sha256;
    /// KEY RDATA by DSYNC target, for receivers whose zone is not signed.
    std::map<Name, std::vector<Bytes>> receiver_keys;
    /// By zone.
    std::map<Name, Remote> signal_primaries;
    std::vector<std::string> hook;
    Duration hook_timeout = 30s;
};

ErrandSettings read_errand_settings(const ConfigValue& section, const Settings& settings);
ParentPolicy read_parent_policy(const ConfigValue& section, const ErrandSettings& errands);

} // namespace hsync::agent
