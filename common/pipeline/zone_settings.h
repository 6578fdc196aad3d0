#pragma once

#include "common/daemon/settings.h"
#include "common/xfr/journal.h"
#include "common/xfr/transfer_reader.h"

#include <any>
#include <map>

namespace hsync {

enum class CatalogRole : uint8_t { none, interpret, generate };

/// One entry of `zones` or `templates`.
struct ZoneSettings {
    std::vector<Remote> primaries;
    /// With the agents, if they may transfer all zones.
    std::vector<Remote> secondaries;
    TransferOptions transfer;
    JournalLimits journal;
    bool zonemd_verify = false;

    CatalogRole catalog_role = CatalogRole::none;
    /// For a catalog that we interpret: a member's group picks among these, and the first is the default.
    std::vector<std::string> catalog_templates;
    /// The catalog that we generate and list this zone in, and its group there.
    std::optional<Name> catalog_zone;
    std::optional<std::string> catalog_group;

    /// The daemon's own keys, for Stage::configure.
    std::any own;
};

struct PipelineSettings {
    std::map<Name, ZoneSettings> zones;
    std::map<std::string, ZoneSettings> templates;
    /// Who may read and write the ledger.
    std::vector<Remote> agents;
    std::vector<Address> listen;
};

/// What the agents may transfer, and get NOTIFY for.
enum class AgentAccess : uint8_t { ledger_only, all_zones };

/// The ledgers' names are not for other zones.
bool is_reserved_zone(NameView zone);

/// Reads `zones`, `templates` and `agents`. `read_own` reads the daemon's own keys of a zone or template.
PipelineSettings read_pipeline_settings(const ConfigValue& root, const Settings& settings,
                                        const std::function<std::any(const ConfigValue&)>& read_own,
                                        AgentAccess access = AgentAccess::all_zones);

} // namespace hsync
