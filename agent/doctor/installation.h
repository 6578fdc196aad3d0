#pragma once

#include "agent/audit/daemon/settings.h"
#include "agent/doctor/link_check.h"
#include "agent/doctor/publication_check.h"
#include "common/daemon/shell.h"

namespace hsync::agent::doctor {

/// What there is to check, whatever the mode.
struct Installation {
    std::string key_file;
    /// Reads the keys. It would make them if the file were missing.
    std::function<Result<Publication>()> publication;
    /// By the name of the check.
    std::vector<std::pair<std::string, Counterpart>> links;
    ResolverSettings resolver;
    /// Those that we publish.
    std::vector<Address> addresses;
    std::vector<Address> api_addresses;
    bool is_agent = true;
    Name identity;
    /// An auditor's.
    std::optional<audit::ReportSettings> report;
};

/// It refers to `configuration`.
Installation installation_of(const Configuration& configuration);

} // namespace hsync::agent::doctor
