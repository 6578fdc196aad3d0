#include "agent/daemon/parent_status.h"

#include "common/base/text.h"
#include "common/dns/presentation.h"
#include "common/dns/rdata.h"

#include <nlohmann/json.hpp>

namespace hsync::agent {
namespace {

std::vector<std::string> record_texts(const std::vector<Record>& records) {
    std::vector<std::string> texts;
    texts.reserve(records.size());
    for (const Record& record : records)
        texts.push_back(to_text(record));
    return texts;
}

std::vector<std::string> dsync_texts(const ParentReport& report) {
    std::vector<std::string> texts;
    for (const Dsync& dsync : report.endpoints.value_or(Endpoints()).dsyncs)
        texts.push_back(dsync.text());
    return texts;
}

std::string_view parent_state(const ParentReport& report) {
    if (report.change) return "behind";
    return report.in_step ? "in step" : "unknown";
}

bool verifies_responses(const ParentReport& report) {
    return report.endpoints && !report.endpoints->receiver_keys.empty();
}

} // namespace

Json parent_json(const Name& zone, const ParentReport& report) {
    const DelegationChange change = report.change.value_or(DelegationChange());
    Json json{{"zone", report.parent ? Json(report.parent->text()) : Json()},
              {"parentsync", to_text(report.manager)},
              {"state", parent_state(report)},
              {"add", record_texts(change.added(zone))},
              {"delete", record_texts(change.removed(zone))},
              {"leader", report.leads},
              {"dsync", dsync_texts(report)},
              {"verifies_responses", verifies_responses(report)},
              {"bootstrap", report.method ? Json(method_token(*report.method)) : Json()},
              {"keys", Json::array()},
              {"signals", record_texts(report.signals)},
              {"doing", report.doing},
              {"problems", report.problems}};
    for (const auto& [record, trust] : report.keys)
        json["keys"].push_back(
            {{"tag", key_tag(record.rdata)}, {"state", to_text(trust)}, {"record", to_text(record)}});
    return json;
}

std::string parent_details(const Name& zone, const ParentReport& report) {
    std::string text =
        fmt::format("\nParent {}: {} (parentsync={}{})\n", report.parent ? report.parent->text() : "zone",
                    parent_state(report), to_text(report.manager), report.leads ? ", and we lead" : "");
    const auto add = [&](std::string_view label, const std::vector<std::string>& lines) {
        for (const std::string& line : lines)
            text += fmt::format("  {}{}\n", label, printable(line));
    };
    if (report.change) add("", report.change->lines(zone));
    add("Doing: ", report.doing);
    add("Problem: ", report.problems);
    add("DSYNC: ", dsync_texts(report));
    if (report.endpoints && report.endpoints->for_update() != nullptr && !verifies_responses(report))
        add("Warning: ", {"the receiver has no KEY that we can trust, so its responses are not verified"});
    for (const auto& [record, trust] : report.keys)
        add(fmt::format("SIG(0) key {} ({}): ", key_tag(record.rdata), to_text(trust)), {to_text(record)});
    add("Signal: ", record_texts(report.signals));
    return text;
}

std::string parent_note(const ParentReport& report) {
    if (!report.problems.empty()) return report.problems.front();
    if (report.doing.empty()) return "";
    return (report.change ? "the parent is behind: " : "") + report.doing.front();
}

} // namespace hsync::agent
