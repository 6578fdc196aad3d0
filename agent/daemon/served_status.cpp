#include "agent/daemon/served_status.h"

#include "agent/daemon/served.h"
#include "common/base/text.h"
#include "common/dns/rdata.h"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace hsync::agent {
namespace {

struct KeyReport {
    Bytes dnskey;
    std::string provider;
    std::string role;
    /// Known only of our own.
    std::string state;
    bool in_ds = false;
    /// The nameservers that have it at every address that answers.
    std::vector<std::string> served_by;
    std::vector<std::string> signs_at;
};

/// Those of our signer, of the contributions and of the nameservers.
std::map<Bytes, KeyReport> known_keys(const ZoneFacts& zone, const std::vector<Served>& all, const Name& us) {
    std::map<Bytes, KeyReport> keys;
    for (const Served& each : all)
        if (each.sample)
            for (const Bytes& dnskey : each.sample->dnskeys)
                keys.try_emplace(dnskey);
    if (zone.combiner)
        for (const auto& [origin, entry] : zone.combiner->contributions)
            for (const Record& record : records_of_type(entry.contribution.records, RRType::DNSKEY))
                keys[record.rdata].provider = origin.text();
    if (zone.signer)
        for (const ledger::InventoryKey& key : zone.signer->keys)
            keys[key.dnskey] = {.provider = us.text(),
                                .role = uppercase(to_text(key.role)),
                                .state = std::string(to_text(key.phase))};
    return keys;
}

void locate_key(KeyReport& key, const std::vector<Served>& all) {
    const KeyMark mark = mark_of(key.dnskey);
    std::map<Name, bool> has;
    std::set<Name> signs;
    for (const Served& each : all) {
        if (!each.sample) continue;
        const Sample& sample = *each.sample;
        has.try_emplace(each.host, true);
        if (!sample.key_set.keys.contains(mark)) has[each.host] = false;
        if (sample.data_signers.has(mark) || sample.key_set.signers.has(mark)) signs.insert(each.host);
        if (key.role == "KSK" && sample.data_signers.has(mark)) key.role = "CSK";
    }
    for (const auto& [host, everywhere] : has)
        if (everywhere) key.served_by.push_back(host.text());
    for (const Name& host : signs)
        key.signs_at.push_back(host.text());
}

std::vector<KeyReport> key_reports(const ZoneFacts& zone, const std::vector<Served>& all, const Name& us) {
    const std::set<Bytes> ds = served_ds(zone);
    std::vector<KeyReport> reports;
    for (auto& [dnskey, key] : known_keys(zone, all, us)) {
        key.dnskey = dnskey;
        if (key.role.empty()) key.role = (dnskey_flags(dnskey) & dnskey_sep_flag) != 0 ? "KSK" : "ZSK";
        key.in_ds = has_ds(ds, zone.name, dnskey);
        locate_key(key, all);
        reports.push_back(std::move(key));
    }
    std::ranges::stable_sort(reports, {},
                             [](const KeyReport& key) { return std::tie(key.provider, key.role); });
    return reports;
}

std::string provider_of_host(const ZoneFacts& zone, const Name& host) {
    for (const Name& member : zone.members())
        if (std::ranges::count(nameservers_of(zone, member), host.text()) > 0) return member.text();
    return "";
}

std::string served_address(const Served& served) {
    return served.address == Address() ? "" : served.address.host_text();
}

std::string served_problem(const Served& served) {
    return served.sample ? "" : served.sample.error().message;
}

Json known_text(const std::string& text) {
    return text.empty() ? Json() : Json(text);
}

Json known_serial(std::optional<uint32_t> serial) {
    return serial ? Json(*serial) : Json();
}

std::string serial_table(const ZoneFacts& zone, const std::vector<Served>& all) {
    const auto text = [](std::optional<uint32_t> serial) { return serial ? std::to_string(*serial) : "-"; };
    std::vector<std::vector<std::string>> table{{"SERVER", "ADDRESS", "SERIAL", "NOTE"},
                                                {"our signer", "", text(serial_at(zone.apex)),
                                                 std::string(zone.signer ? to_text(zone.signer->mode) : "")}};
    for (const Served& each : all)
        table.push_back({each.host.text(), served_address(each), text(each.serial), served_problem(each)});
    return "\n" + format_table(table);
}

std::string key_table(const std::vector<KeyReport>& keys) {
    if (keys.empty()) return "";
    std::vector<std::vector<std::string>> table{
        {"KEY", "ROLE", "PROVIDER", "STATE", "DS", "SIGNS AT", "SERVED BY"}};
    for (const KeyReport& key : keys)
        table.push_back({std::to_string(key_tag(key.dnskey)), key.role, key.provider, key.state,
                         key.in_ds ? "yes" : "no", join(key.signs_at, " "), join(key.served_by, " ")});
    return "\n" + format_table(table);
}

} // namespace

std::vector<std::string> nameservers_of(const ZoneFacts& zone, const Name& provider) {
    std::vector<std::string> names;
    if (const ledger::ContributionEntry* entry = zone.contribution_of(provider))
        for (const auto& [host, addresses] : hosts_in(entry->contribution.records))
            names.push_back(host.text());
    return names;
}

void add_served_json(Json& json, const ZoneFacts& zone, const Name& us) {
    const std::vector<Served> all = served_by_nameservers(zone);
    json["signer"] = {{"mode", zone.signer ? Json(to_text(zone.signer->mode)) : Json()},
                      {"serial", known_serial(serial_at(zone.apex))}};
    json["servers"] = Json::array();
    for (const Served& each : all)
        json["servers"].push_back({{"nameserver", each.host.text()},
                                   {"address", known_text(served_address(each))},
                                   {"provider", known_text(provider_of_host(zone, each.host))},
                                   {"serial", known_serial(each.serial)},
                                   {"problem", known_text(served_problem(each))}});
    json["keys"] = Json::array();
    for (const KeyReport& key : key_reports(zone, all, us))
        json["keys"].push_back({{"tag", key_tag(key.dnskey)},
                                {"algorithm", dnskey_algorithm(key.dnskey)},
                                {"role", key.role},
                                {"provider", known_text(key.provider)},
                                {"state", known_text(key.state)},
                                {"in_ds", key.in_ds},
                                {"served_by", key.served_by},
                                {"signs_at", key.signs_at}});
}

std::string served_details(const ZoneFacts& zone, const Name& us) {
    const std::vector<Served> all = served_by_nameservers(zone);
    return serial_table(zone, all) + key_table(key_reports(zone, all, us));
}

} // namespace hsync::agent
