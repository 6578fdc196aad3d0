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

std::string standing_problem(const Result<ledger::Standing>& standing) {
    return standing ? standing->problem : "no answer: " + standing.error().message;
}

ledger::Standing known_of(const Result<ledger::Standing>& standing) {
    return standing ? *standing : ledger::Standing();
}

Json standing_json(const Result<ledger::Standing>& standing) {
    const ledger::Standing known = known_of(standing);
    return {{"input_serial", known_serial(known.input_serial)},
            {"output_serial", known_serial(known.output_serial)},
            {"refreshed_at", known.refreshed_at ? Json(format_time(*known.refreshed_at)) : Json()},
            {"problem", known_text(standing_problem(standing))}};
}

std::string signer_note(const ZoneFacts& zone, const Result<ledger::Standing>& standing) {
    const std::optional<uint32_t> input = known_of(standing).input_serial;
    std::vector<std::string> parts{std::string(zone.signer ? to_text(zone.signer->mode) : ""),
                                   input ? fmt::format("input {}", *input) : "", standing_problem(standing)};
    std::erase(parts, "");
    return join(parts, "; ");
}

std::string serial_table(const ZoneFacts& zone, const Standings& standings, const std::vector<Served>& all) {
    const auto text = [](std::optional<uint32_t> serial) { return serial ? std::to_string(*serial) : "-"; };
    const ledger::Standing combiner = known_of(standings.combiner);
    const std::optional<uint32_t> signed_serial = known_of(standings.signer).output_serial;
    std::vector<std::vector<std::string>> table{
        {"SERVER", "ADDRESS", "SERIAL", "NOTE"},
        {"the owner", "", text(combiner.input_serial),
         combiner.refreshed_at ? "as of " + format_time(*combiner.refreshed_at) : ""},
        {"our combiner", "", text(combiner.output_serial), standing_problem(standings.combiner)},
        {"our signer", "", text(signed_serial ? signed_serial : serial_at(zone.apex)),
         signer_note(zone, standings.signer)}};
    for (const Served& each : all)
        table.push_back(
            {each.host.text(), served_address(each), text(serial_at(each.apex)), served_problem(each)});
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
                                   {"serial", known_serial(serial_at(each.apex))},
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

Json pipeline_json(const Standings& standings) {
    Json json{{"combiner", standing_json(standings.combiner)}, {"signer", standing_json(standings.signer)}};
    if (const auto& pair = standings.pair)
        json["pair"] = {{"combiner", pair->combiner.id}, {"signer", pair->signer.id}};
    return json;
}

std::string served_details(const ZoneFacts& zone, const Standings& standings, const Name& us) {
    const std::vector<Served> all = served_by_nameservers(zone);
    const auto& pair = standings.pair;
    const std::string whose =
        pair ? fmt::format("\nOur pair: {} and {}\n", pair->combiner.text(), pair->signer.text()) : "";
    return whose + serial_table(zone, standings, all) + key_table(key_reports(zone, all, us));
}

} // namespace hsync::agent
