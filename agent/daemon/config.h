#pragma once

#include "agent/audit/daemon/settings.h"
#include "agent/core/policy.h"
#include "agent/discovery/records.h"
#include "agent/discovery/resolver.h"
#include "agent/errands/errand_config.h"
#include "agent/errands/hook_queue.h"
#include "agent/ledgers/pair.h"
#include "agent/survey/surveyor.h"
#include "common/daemon/settings.h"

namespace hsync::agent {

/// The agent's own part of the configuration.
struct Config {
    Policy policy;
    /// Set in `mode: auditor`, which has no combiner and no signer.
    std::optional<audit::AuditSettings> audit;
    /// With `policy.external_signer` there is one, and the next two take the place of its signer.
    std::vector<Pair> pairs;
    Remote external_signer;
    Hook key_hook;
    ResolverSettings resolver;
    SurveySettings survey;
    ErrandSettings errands;
    Announcement announcement;
    /// Where the discovery records go by UPDATE; without it the operator publishes them.
    std::optional<Remote> discovery_primary;
    Name discovery_zone;
    /// Added to each wait of a roll of the JWK or the certificate.
    Duration roll_margin = 5min;
    std::vector<Address> api_listen;
};

Config read_config(const ConfigValue& root, const Settings& settings);
Config read_auditor_config(const ConfigValue& root, const Settings& settings);

} // namespace hsync::agent
