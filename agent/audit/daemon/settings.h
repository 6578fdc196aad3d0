#pragma once

#include "agent/audit/daemon/webhook.h"
#include "agent/audit/rules/finding.h"
#include "common/daemon/settings.h"

#include <map>

namespace hsync::agent::audit {

struct ZoneSettings {
    Duration interval = 1min;
    Limits limits;
    /// The owner's. The first that answers is taken.
    std::vector<Remote> primaries;
};

struct ReportSettings {
    std::vector<std::string> command;
    std::optional<Webhook> webhook;
    Duration timeout = 10s;
    /// The first wait after a failure.
    Duration retry = 10s;
};

/// The part of the configuration that only an auditor has.
struct AuditSettings {
    std::map<Name, ZoneSettings> zones;
    ReportSettings report;
};

AuditSettings read_audit_settings(const ConfigValue& root, const Settings& settings);

} // namespace hsync::agent::audit
