#include "agent/audit/daemon/descriptions.h"

#include "common/base/text.h"
#include "common/dns/rdata.h"

#include <nlohmann/json.hpp>

namespace hsync::agent::audit {
namespace {

Json name_or_null(const std::optional<Name>& name) {
    return name ? Json(name->text()) : Json();
}

Json servers_json(const Scene& scene, const Roster& roster) {
    Json servers = Json::array();
    const auto add = [&](const Name& host, const Address& address) -> Json& {
        return servers.emplace_back(
            Json{{"nameserver", host.text()},
                 {"address", address == Address() ? Json() : Json(address.host_text())},
                 {"provider", name_or_null(roster.provider_of_host(host))},
                 {"serial", nullptr},
                 {"expires", nullptr},
                 {"problem", nullptr}});
    };
    for (const Server& server : scene.servers) {
        Json& json = add(server.host, server.address);
        json["serial"] = server.serial;
        if (const auto expiry = scene.expiry_of(server)) json["expires"] = format_time(*expiry);
    }
    for (const ChildServer& server : scene.lame)
        add(server.nameserver, server.address)["problem"] = server.records.error().message;
    return servers;
}

Json key_json(const Scene& scene, const Roster& roster, const Bytes& key) {
    std::set<std::string> served_by;
    std::set<std::string> signs_at;
    for (const Server& server : scene.servers) {
        if (server.keys.contains(key)) served_by.insert(server.host.text());
        if (server.entry_keys.contains(key) || server.data_keys.contains(key))
            signs_at.insert(server.host.text());
    }
    return {{"tag", key_tag(key)},
            {"algorithm", dnskey_algorithm(key)},
            {"role", has_sep_flag(key) ? "KSK" : "ZSK"},
            {"provider", name_or_null(roster.provider_of_key(key))},
            {"in_ds", scene.has_ds_for(key)},
            {"served_by", served_by},
            {"signs_at", signs_at}};
}

Json delegation_json(const Scene& scene) {
    if (scene.delegations.empty()) return nullptr;
    Json json{{"parent", scene.parent.text()}, {"ns", Json::array()}, {"ds", Json::array()}};
    for (const Name& host : scene.delegation.nameservers)
        json["ns"].push_back(host.text());
    for (const Bytes& ds : scene.delegation.ds)
        json["ds"].push_back(load_u16(ds.data()));
    return json;
}

std::string cell_text(const Json& value) {
    if (value.is_null()) return "";
    if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
    if (!value.is_array()) return value.is_string() ? value.get<std::string>() : value.dump();
    std::vector<std::string> items;
    for (const Json& item : value)
        items.push_back(item.is_string() ? item.get<std::string>() : item.dump());
    return join(items, " ");
}

} // namespace

std::string report_text(const Report& report) {
    const KindTraits& traits = report.finding.traits();
    return fmt::format("finding {}: {} {}: {}", report.opens ? "opened" : "closed", to_text(traits.severity),
                       traits.name, report.finding.symptom.text);
}

Json finding_json(const Finding& finding) {
    const KindTraits& traits = finding.traits();
    return {{"kind", traits.name},
            {"severity", to_text(traits.severity)},
            {"subject", finding.symptom.subject},
            {"text", finding.symptom.text},
            {"remedy", traits.remedy},
            {"since", format_time(finding.since)},
            {"opened_at", finding.opened_at ? Json(format_time(*finding.opened_at)) : Json()}};
}

void describe_scene(const Scene& scene, const Roster& roster, Json& json) {
    json["servers"] = servers_json(scene, roster);
    std::set<Bytes> keys = scene.keys();
    for (const auto& [identity, roles] : roster.in_force())
        keys.merge(roster.keys_of(identity));
    json["keys"] = Json::array();
    for (const Bytes& key : keys)
        json["keys"].push_back(key_json(scene, roster, key));
    json["delegation"] = delegation_json(scene);
}

std::string json_table(const Json& rows, const std::vector<std::string>& fields) {
    std::vector<std::string> shown = fields;
    std::erase_if(shown, [&](const std::string& field) {
        return std::ranges::all_of(rows, [&](const Json& row) { return row.at(field).is_null(); });
    });
    if (shown.empty()) return "";
    std::vector<std::vector<std::string>> table(rows.size() + 1);
    for (const std::string& field : shown) {
        std::string& heading = table[0].emplace_back(uppercase(field));
        std::ranges::replace(heading, '_', ' ');
        for (size_t row = 0; row < rows.size(); ++row)
            table[row + 1].push_back(cell_text(rows[row].at(field)));
    }
    return "\n" + format_table(table);
}

std::string scene_tables(const Json& json) {
    std::string text = json_table(json.at("servers"),
                                  {"nameserver", "address", "provider", "serial", "expires", "problem"}) +
                       json_table(json.at("keys"),
                                  {"tag", "role", "algorithm", "provider", "in_ds", "signs_at", "served_by"});
    if (const Json& held = json.at("delegation"); !held.is_null())
        text += fmt::format("\nThe parent {} has NS {} and DS {}\n", cell_text(held["parent"]),
                            held["ns"].empty() ? "none" : cell_text(held["ns"]),
                            held["ds"].empty() ? "none" : cell_text(held["ds"]));
    return text;
}

} // namespace hsync::agent::audit
