#include "agent/receiver/daemon/reports.h"

#include "agent/delegation/dsync.h"
#include "agent/receiver/daemon/health.h"
#include "agent/receiver/rules/rrsets.h"
#include "common/dns/presentation.h"
#include "common/dns/rdata.h"

#include <nlohmann/json.hpp>

namespace hsync::agent::receiver {
namespace {

using Table = std::vector<std::vector<std::string>>;

Json delegation_json(const Delegation& delegation) {
    Json json{{"ns", Json::array()}, {"glue", Json::object()}, {"ds", Json::array()}};
    for (const Name& host : delegation.nameservers)
        json["ns"].push_back(host.text());
    for (const auto& [host, addresses] : delegation.glue)
        for (const Address& address : addresses)
            json["glue"][host.text()].push_back(address.host_text());
    for (const Bytes& ds : delegation.ds)
        json["ds"].push_back(rdata_text(RRType::DS, ds));
    return json;
}

Json change_json(const Change& change) {
    const RRsets before = to_rrsets(change.child, change.before);
    const RRsets after = to_rrsets(change.child, change.after);
    return {{"version", 1},
            {"id", change.id},
            {"parent", change.parent.text()},
            {"child", change.child.text()},
            {"accepted", format_time(change.accepted)},
            {"origin", change.origin},
            {"before", delegation_json(change.before)},
            {"after", delegation_json(change.after)},
            {"add", lines_only_in(after, before)},
            {"remove", lines_only_in(before, after)},
            {"ttl", {{"ns", change.ns_ttl.count()}, {"ds", change.ds_ttl.count()}}}};
}

Json text_or_null(const std::string& text) {
    return text.empty() ? Json() : Json(text);
}

Json key_json(const Name& child, const ChildKey& key) {
    return {{"child", child.text()},
            {"id", key_id(key.rdata)},
            {"tag", key_tag(key.rdata)},
            {"state", trust_word(key.trust)},
            {"method", key.trust == Trust::trusted ? Json(method_token(key.method)) : Json()},
            {"since", format_time(key.since)},
            {"key", rdata_text(RRType::KEY, key.rdata)},
            {"problem", text_or_null(key.problem)}};
}

/// Gathers the status in both forms.
struct StatusReport {
    std::optional<Name> zone;
    Json json{{"mode", "receiver"}};
    Table parents{{"PARENT", "SCHEMES", "BOOTSTRAP", "APPLIED BY"}};
    Table work{{"CHILD", "WHAT", "STATE"}};

    bool shows(const Name& child) const { return !zone || child.is_within(*zone); }

    void add_parents(const Config& config) {
        json["target"] = config.endpoint.target.text();
        json["parents"] = Json::array();
        for (const auto& [name, parent] : config.parents) {
            std::vector<std::string> schemes;
            if (parent->offer.takes_update) schemes.emplace_back("update");
            if (parent->offer.takes_notify) schemes.emplace_back("notify");
            const std::string methods = methods_text(parent->offer.bootstrap);
            const std::string outlet =
                parent->command.empty() ? parent->primary.text() : parent->command.front();
            parents.push_back({name.text(), join(schemes, ","), methods, outlet});
            json["parents"].push_back({{"domain", name.text()},
                                       {"schemes", schemes},
                                       {"bootstrap", split(methods, ',')},
                                       {"applied_by", outlet}});
        }
    }

    void add_keys(const Holdings& holdings) {
        std::map<std::string_view, size_t> counts{
            {"known", 0}, {"trusted", 0}, {"failed", 0}, {"revoked", 0}};
        for (const auto& [child, keys] : holdings.keys) {
            if (!shows(child)) continue;
            for (const ChildKey& key : keys) {
                ++counts[trust_word(key.trust)];
                if (zone || key.trust == Trust::known)
                    work.push_back({child.text(), key_text(key.rdata),
                                    fmt::format("{}{}{}", trust_word(key.trust),
                                                key.problem.empty() ? "" : ": ", key.problem)});
            }
        }
        for (const auto& [word, count] : counts)
            json["keys"][std::string(word)] = count;
    }

    void add_queue(const Holdings& holdings, const Provisioner& provisioner) {
        json["queue"] = Json::array();
        for (const auto& [child, changes] : holdings.queue) {
            const std::string problem = provisioner.problem(child);
            for (const Change& change : changes) {
                if (!shows(child) || change.handed_over) continue;
                work.push_back({child.text(), fmt::format("change {}", change.id),
                                problem.empty() ? "queued" : "queued: " + problem});
                json["queue"].push_back(change_json(change));
                json["queue"].back()["problem"] = text_or_null(problem);
            }
        }
    }

    void add_scans(const Scanner& scanner) {
        for (const auto& [child, watch] : scanner.watches()) {
            if (!shows(child)) continue;
            work.push_back({child.text(), to_text(scanner.type()),
                            watch.problem.empty() ? "being read" : "not acted on: " + watch.problem});
            json["scans"].push_back({{"child", child.text()},
                                     {"type", to_text(scanner.type())},
                                     {"until", format_time(watch.until)},
                                     {"problem", text_or_null(watch.problem)}});
        }
    }
};

} // namespace

std::string change_document(const Change& change) {
    return change_json(change).dump(-1, ' ', true, Json::error_handler_t::replace) + "\n";
}

Output describe_keys(const Holdings& holdings, const std::optional<Name>& child) {
    std::string text;
    Json json{{"keys", Json::array()}};
    for (const auto& [name, keys] : holdings.keys) {
        if (child && name != *child) continue;
        for (const ChildKey& key : keys) {
            const std::string how =
                key.trust == Trust::trusted ? fmt::format(" ({})", method_token(key.method)) : "";
            text += fmt::format("{} KEY {}\n    id {}, tag {}, {}{} since {}\n", name,
                                rdata_text(RRType::KEY, key.rdata), key_id(key.rdata), key_tag(key.rdata),
                                trust_word(key.trust), how, format_time(key.since));
            if (!key.problem.empty()) text += fmt::format("    {}\n", printable(key.problem));
            json["keys"].push_back(key_json(name, key));
        }
    }
    return {text.empty() ? "no keys" : text, json};
}

Output describe_audit(const std::vector<AuditLine>& lines) {
    Table table{{"TIME", "CHILD", "EVENT", "DETAIL"}};
    Json json{{"entries", Json::array()}};
    for (const auto& [time, child, remark] : lines) {
        table.push_back({format_time(time), child, remark.event, remark.detail});
        json["entries"].push_back({{"time", format_time(time)},
                                   {"child", child},
                                   {"event", remark.event},
                                   {"detail", remark.detail}});
    }
    return {format_table(table), json};
}

Output describe_status(const Registry& registry, const Provisioner& provisioner,
                       const std::vector<const Scanner*>& scanners, const std::optional<Name>& zone) {
    StatusReport report{zone};
    const Assessment assessment = assess_receiver(registry, provisioner, scanners, zone);
    assessment.describe(report.json);
    report.add_parents(registry.config);
    report.add_keys(registry.store->holdings());
    report.add_queue(registry.store->holdings(), provisioner);
    report.json["scans"] = Json::array();
    for (const Scanner* scanner : scanners)
        report.add_scans(*scanner);
    return {fmt::format("{}\n{}\n{}", assessment.text(), format_table(report.parents),
                        report.work.size() > 1 ? format_table(report.work) : "nothing is waiting"),
            report.json};
}

Output describe_records(const std::vector<Record>& records) {
    std::string text = "; Publish these records, each in the signed zone that holds its name.\n";
    Json json{{"records", Json::array()}, {"generic", Json::array()}};
    for (const Record& record : records) {
        // Older nameservers know no DSYNC, and none knows the scheme UPDATE.
        const std::string generic =
            fmt::format("{} {} IN TYPE{} {}", record.owner, record.ttl, static_cast<unsigned>(record.type),
                        generic_rdata_text(record.rdata));
        const std::string line = record.type == dsync_type ? generic : to_text(record);
        if (record.type == dsync_type) text += fmt::format("; DSYNC {}\n", Dsync::read(record.rdata)->text());
        text += line + "\n";
        json["records"].push_back(line);
        json["generic"].push_back(generic);
    }
    return {text, json};
}

} // namespace hsync::agent::receiver
