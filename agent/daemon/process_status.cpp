#include "agent/daemon/process_status.h"

#include "agent/parent/change.h"
#include "common/base/text.h"
#include "common/dns/presentation.h"

#include <nlohmann/json.hpp>

namespace hsync::agent {
namespace {

std::vector<std::string> name_texts(const auto& names) {
    std::vector<std::string> texts;
    texts.reserve(names.size());
    for (const Name& name : names)
        texts.push_back(name.text());
    return texts;
}

std::string wait_text(const Wait& wait) {
    std::string text = wait.what;
    if (!wait.whom.empty()) text += fmt::format(" (at {})", join(name_texts(wait.whom), ", "));
    if (wait.until) text += ", until " + format_time(*wait.until);
    return text;
}

Json goal_json(const ZoneReport& zone) {
    const DelegationGoal& goal = zone.facts.goal;
    Json json{{"ns", nullptr}, {"glue", Json::object()}, {"ds", nullptr}};
    if (goal.nameservers) json["ns"] = name_texts(*goal.nameservers);
    for (const auto& [host, addresses] : goal.glue)
        for (const Address& address : addresses)
            json["glue"][host.text()].push_back(address.host_text());
    if (goal.keys) json["ds"] = Json::array();
    for (const Record& ds : zone.ds)
        json["ds"].push_back(to_text(ds));
    return json;
}

std::string comparison_text(const ZoneReport& zone) {
    const auto& [owner, providers, ready] = zone.nameservers;
    if (owner.empty() || providers.empty()) return "";
    std::set<Name> hosts = owner;
    hosts.insert(providers.begin(), providers.end());
    std::vector<std::vector<std::string>> table{{"NAMESERVER", "OWNER", "PROVIDERS"}};
    for (const Name& host : hosts) {
        const char* offered = ready.contains(host) ? "yes" : "not ready";
        table.push_back(
            {host.text(), owner.contains(host) ? "yes" : "no", providers.contains(host) ? offered : "no"});
    }
    const bool by_agents = zone.facts.intent && zone.facts.intent->nsmgmt == Manager::agent;
    return fmt::format("\n{}Setting nsmgmt to \"{}\" would {}.\n", format_table(table),
                       by_agents ? "owner" : "agent",
                       owner == providers ? "leave the NS RRset as it is" : "change the NS RRset");
}

} // namespace

void add_process_json(Json& json, const ZoneReport& zone) {
    json["steps"] = Json::array();
    for (const auto& [process, name, wait, next, since] : zone.steps)
        json["steps"].push_back({{"process", process},
                                 {"step", name},
                                 {"waiting_for", wait.what},
                                 {"whom", name_texts(wait.whom)},
                                 {"since", format_time(since)},
                                 {"until", wait.until ? Json(format_time(*wait.until)) : Json()},
                                 {"next", next}});
    const auto& [owner, providers, ready] = zone.nameservers;
    json["nameservers"] = {{"owner", name_texts(owner)},
                           {"providers", name_texts(providers)},
                           {"ready", name_texts(ready)},
                           {"same", !owner.empty() && owner == providers}};
    json["delegation"] = goal_json(zone);
}

std::string process_details(const ZoneReport& zone) {
    std::string text = comparison_text(zone);
    for (const auto& [process, name, wait, next, since] : zone.steps)
        text += fmt::format("\n{}: {}\n  since:       {}\n  waiting for: {}\n  next:        {}\n", process,
                            printable(name), format_time(since), printable(wait_text(wait)), next);
    return text;
}

std::string step_note(const Step& step) {
    return fmt::format("{}: waiting for {}", step.process, wait_text(step.wait));
}

} // namespace hsync::agent
