#include "common/pipeline/pipeline_status.h"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace hsync {
namespace {

Json entry_status(const Name& zone, const ZoneTable::Entry& entry) {
    if (entry.pipe) {
        Json status = entry.pipe->status();
        if (entry.catalog) status["catalog"] = entry.catalog->text();
        return status;
    }
    Json status{{"zone", zone.text()},      {"state", "failed"},        {"input_serial", nullptr},
                {"output_serial", nullptr}, {"problem", entry.failure}, {"warnings", Json::array()}};
    if (!entry.generated) return status;

    const Outlet& outlet = entry.generated->outlet();
    const std::optional<Zone>& served = outlet.zone();
    status["state"] = served ? "serving" : "waiting";
    if (served) status["output_serial"] = served->serial();
    status["problem"] = entry.generated->held() ? Json("waiting for the catalogs that we interpret") : Json();
    status["warnings"] = outlet.notify_problems();
    status["summary"] = "generated catalog";
    return status;
}

std::string scalar_text(const Json& value) {
    if (value.is_null()) return "-";
    return value.is_string() ? value.get<std::string>()
                             : value.dump(-1, ' ', true, Json::error_handler_t::replace);
}

/// Indented "name: value" lines, without what is empty.
void write_fields(std::string& text, const Json& object, size_t indent, bool bullet) {
    for (const auto& [key, value] : object.items()) {
        if (value.empty()) continue;
        std::string label = key;
        std::ranges::replace(label, '_', ' ');
        text += fmt::format("{:>{}}{}:", std::exchange(bullet, false) ? "- " : "", indent, printable(label));
        text += value.is_primitive() ? fmt::format(" {}\n", printable(scalar_text(value))) : "\n";
        if (value.is_object()) write_fields(text, value, indent + 2, false);
        if (!value.is_array()) continue;
        for (const Json& item : value) {
            if (item.is_object())
                write_fields(text, item, indent + 4, true);
            else
                text += fmt::format("{:>{}}{}\n", "- ", indent + 4, printable(scalar_text(item)));
        }
    }
}

std::string note_on(const Json& status) {
    std::vector<std::string> parts;
    if (status.contains("summary")) parts.push_back(scalar_text(status["summary"]));
    if (!status["problem"].is_null()) parts.push_back(scalar_text(status["problem"]));
    for (const Json& warning : status["warnings"])
        parts.push_back(scalar_text(warning));
    return join(parts, "; ");
}

} // namespace

Output status_of_all(const ZoneTable& table) {
    Json zones = Json::array();
    std::vector<std::vector<std::string>> rows{{"ZONE", "STATE", "IN", "OUT", "NOTES"}};
    for (const auto& [zone, entry] : table.entries()) {
        Json status = entry_status(zone, entry);
        rows.push_back({zone.text(), scalar_text(status["state"]), scalar_text(status["input_serial"]),
                        scalar_text(status["output_serial"]), note_on(status)});
        zones.push_back(std::move(status));
    }
    return {zones.empty() ? "no zones" : format_table(rows), Json{{"zones", zones}}};
}

Output status_of_one(const Name& zone, const ZoneTable::Entry& entry) {
    const Json status = entry_status(zone, entry);
    std::string text;
    write_fields(text, status, 0, false);
    return {text, Json{{"zones", Json::array({status})}}};
}

} // namespace hsync
