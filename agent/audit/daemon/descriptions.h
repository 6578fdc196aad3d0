#pragma once

#include "agent/audit/rules/zone_audit.h"
#include "common/daemon/command.h"

/// An audit in words and in JSON, for the status, the reports and the `audit` command.
namespace hsync::agent::audit {

/// Like "finding opened: warning server-lame: ...".
std::string report_text(const Report& report);
Json finding_json(const Finding& finding);

/// Adds "servers", "keys" and "delegation".
void describe_scene(const Scene& scene, const Roster& roster, Json& json);
/// The same as tables.
std::string scene_tables(const Json& json);
/// Some fields of an array of objects, after an empty line. A column without any value is left out.
std::string json_table(const Json& rows, const std::vector<std::string>& fields);

} // namespace hsync::agent::audit
