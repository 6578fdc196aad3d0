#include "common/pipeline/pipeline_status.h"

#include "common/pipeline/zone_health.h"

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

std::vector<std::string> status_row(const Json& status) {
    return {status["zone"],
            status["condition"],
            status["state"],
            scalar_text(status["input_serial"]),
            scalar_text(status["output_serial"]),
            note_on(status)};
}

} // namespace

Output status_of_all(const ZoneTable& table) {
    Overview overview;
    Json zones = Json::array();
    std::multimap<Condition, std::vector<std::string>, std::greater<>> worst_first;
    std::vector<std::vector<std::string>> tasks{{"ZONE", "TO DO"}};
    for (const auto& [zone, entry] : table.entries()) {
        const Assessment assessment = assess_entry(entry);
        overview.count(assessment.condition());
        zones.push_back(entry_status(zone, entry));
        assessment.describe(zones.back());
        worst_first.emplace(assessment.condition(), status_row(zones.back()));
        if (assessment.condition() >= Condition::attention)
            tasks.push_back({zone.text(), assessment.concerns().front().remedy});
    }
    std::vector<std::vector<std::string>> rows{{"ZONE", "CONDITION", "STATE", "IN", "OUT", "NOTES"}};
    for (auto& entry : worst_first)
        rows.push_back(std::move(entry.second));
    std::string text = zones.empty() ? "no zones" : overview.text() + "\n" + format_table(rows);
    if (tasks.size() > 1) text += "\n" + format_table(tasks);
    Json json;
    overview.describe(json);
    json["zones"] = std::move(zones);
    return {text, json};
}

Output status_of_one(const Name& zone, const ZoneTable::Entry& entry) {
    const Assessment assessment = assess_entry(entry);
    Json status = entry_status(zone, entry);
    std::string text = assessment.text() + "\n";
    write_fields(text, status, 0, false);
    assessment.describe(status);
    Overview overview;
    overview.count(assessment.condition());
    Json json;
    overview.describe(json);
    json["zones"] = Json::array({status});
    return {text, json};
}

} // namespace hsync
