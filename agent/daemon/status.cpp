#include "agent/daemon/status.h"

#include "agent/chain/routes.h"
#include "agent/daemon/chain_status.h"
#include "agent/daemon/parent_status.h"
#include "agent/daemon/process_status.h"
#include "agent/daemon/served_status.h"
#include "agent/daemon/zone_assessment.h"
#include "common/base/clock.h"
#include "common/base/text.h"
#include "common/dns/presentation.h"

#include <nlohmann/json.hpp>

namespace hsync::agent {
namespace {

using Table = std::vector<std::vector<std::string>>;

std::string outcome_text(std::optional<ledger::Outcome> outcome) {
    return std::string(outcome ? to_text(*outcome) : "pending");
}

std::string outcome_text(const std::optional<ledger::Verdict>& verdict) {
    return outcome_text(verdict ? std::optional(verdict->outcome) : std::nullopt);
}

Json text_or_null(const std::string& text) {
    return text.empty() ? Json() : Json(text);
}

std::vector<std::string> warnings_of(const ZoneFacts& facts) {
    return facts.intent ? facts.intent->warnings : std::vector<std::string>();
}

std::string intent_problem_of(const ZoneFacts& facts) {
    return facts.combiner ? facts.combiner->intent_problem : "";
}

Json peer_json(const PeerReport& peer) {
    return {{"identity", peer.identity.text()},
            {"state", to_text(peer.state)},
            {"since", format_time(peer.since)},
            {"zones", peer.zones},
            {"last_answer", text_or_null(peer.last_answer ? format_time(*peer.last_answer) : "")},
            {"transport", peer.route ? Json(to_text(peer.route->carrier)) : Json()},
            {"transport_note", text_or_null(peer.route ? peer.route->detour : "")},
            {"alarm", peer.alarm},
            {"problem", text_or_null(peer.problem)}};
}

Json group_json(const GroupReport& group) {
    const auto& lease = group.lease;
    Json json{{"group", group.hash},
              {"voters", Json::array()},
              {"zones", group.zones},
              {"leader", text_or_null(lease ? lease->leader.text() : "")},
              {"term", lease ? Json(lease->term) : Json()},
              {"lease_until", text_or_null(lease ? format_time(lease->until) : "")}};
    for (const Name& voter : group.voters)
        json["voters"].push_back(voter.text());
    return json;
}

std::string group_table(const std::vector<GroupReport>& groups) {
    if (groups.empty()) return "";
    Table table{{"GROUP", "VOTERS", "ZONES", "LEADER", "LEASE UNTIL"}};
    for (const auto& [hash, voters, zones, lease] : groups)
        table.push_back({hash, std::to_string(voters.size()), std::to_string(zones),
                         lease ? lease->leader.text() : "being elected",
                         lease ? format_time(lease->until) : ""});
    return format_table(table) + "\n";
}

Json providers_json(const ZoneFacts& facts) {
    Json providers = Json::array();
    for (const Name& identity : facts.members()) {
        const Provider* intended = facts.intent ? facts.intent->find(identity) : nullptr;
        const uint64_t version = facts.version_of(identity);
        const std::optional<Name> upstream = upstream_of(facts, identity);
        providers.push_back({{"identity", identity.text()},
                             {"label", text_or_null(intended != nullptr ? intended->label : "")},
                             {"roles_intended", to_text(intended != nullptr ? intended->roles : Roles())},
                             {"roles_in_force", to_text(facts.roles_of(identity))},
                             {"upstream", text_or_null(upstream ? upstream->text() : "")},
                             {"nameservers", nameservers_of(facts, identity)},
                             {"version", version == 0 ? Json() : Json(version)}});
    }
    return providers;
}

/// What our combiner has made of the others' contributions.
Json received_json(const ZoneFacts& facts, const Name& us) {
    Json received = Json::array();
    if (!facts.combiner) return received;
    for (const auto& [origin, entry] : facts.combiner->contributions) {
        if (origin == us) continue;
        std::map<RRType, std::optional<ledger::Verdict>> verdicts(entry.verdicts.begin(),
                                                                  entry.verdicts.end());
        for (const Record& record : entry.contribution.records)
            verdicts.try_emplace(record.type);
        for (const auto& [type, verdict] : verdicts)
            received.push_back({{"type", to_text(type)},
                                {"origin", origin.text()},
                                {"outcome", outcome_text(verdict)},
                                {"reason", text_or_null(verdict ? verdict->reason : "")}});
    }
    return received;
}

std::string received_table(const ZoneFacts& facts, const Name& us) {
    Table table{{"THEIR RRSET", "FROM", "OUTCOME", "REASON"}};
    for (const Json& each : received_json(facts, us))
        table.push_back({each["type"], each["origin"], each["outcome"],
                         each["reason"].is_null() ? "" : each["reason"].get<std::string>()});
    return table.size() > 1 ? "\n" + format_table(table) : "";
}

Json zone_json(const ZoneReport& zone, const Assessment& assessment, const Name& us) {
    Json json{{"zone", zone.facts.name.text()},
              {"roles", to_text(zone.facts.roles_of(us))},
              {"providers", providers_json(zone.facts)},
              {"contribution", Json::object()},
              {"verdicts", Json::array()},
              {"received", received_json(zone.facts, us)},
              {"ds", Json::array()},
              {"parent", parent_json(zone.facts.name, zone.parent)},
              {"transfers", transfers_json(zone.facts)},
              {"waiting", zone.waits},
              {"problem", text_or_null(intent_problem_of(zone.facts))},
              {"warnings", warnings_of(zone.facts)}};
    for (const auto& [type, report] : zone.contribution) {
        json["contribution"][to_text(type)] = outcome_text(report.sum);
        for (const auto& [recipient, verdict] : report.verdicts)
            json["verdicts"].push_back({{"type", to_text(type)},
                                        {"recipient", recipient.text()},
                                        {"outcome", outcome_text(verdict)},
                                        {"reason", text_or_null(verdict ? verdict->reason : "")}});
    }
    assessment.describe(json);
    add_served_json(json, zone.facts, us);
    add_process_json(json, zone);
    for (const Record& ds : zone.ds)
        json["ds"].push_back(to_text(ds));
    return json;
}

std::string labelled_lines(std::string_view label, const std::vector<std::string>& lines) {
    std::string text;
    for (const std::string& line : lines)
        if (!line.empty()) text += fmt::format("{}: {}\n", label, printable(line));
    return text;
}

std::string peer_table(const std::vector<PeerReport>& peers) {
    if (peers.empty()) return "No peers.\n";
    Table table{{"PEER", "STATE", "SINCE", "ZONES", "TRANSPORT", "PROBLEM"}};
    std::vector<std::string> detours;
    for (const PeerReport& peer : peers) {
        table.push_back({peer.identity.text(), std::string(to_text(peer.state)), format_time(peer.since),
                         std::to_string(peer.zones),
                         std::string(peer.route ? to_text(peer.route->carrier) : ""),
                         (peer.alarm ? "ALARM: " : "") + peer.problem});
        if (peer.route && !peer.route->detour.empty())
            detours.push_back(fmt::format("{}: {}", peer.identity, peer.route->detour));
    }
    return format_table(table) + labelled_lines("Over DNS", detours);
}

std::vector<std::string> zone_row(const ZoneReport& zone, const Assessment& assessment, const Name& us) {
    std::vector<std::string> outcomes;
    outcomes.reserve(zone.contribution.size());
    for (const auto& [type, report] : zone.contribution)
        outcomes.push_back(to_text(type) + " " + outcome_text(report.sum));
    std::string note = assessment.concerns().empty() ? "" : assessment.concerns().front().what;
    if (note.empty()) note = parent_note(zone.parent);
    if (note.empty() && !zone.is_member) note = "the intent does not name us";
    return {zone.facts.name.text(), std::string(to_text(assessment.condition())),
            to_text(zone.facts.roles_of(us)), join(outcomes, ", "), note};
}

std::string zone_details(const ZoneReport& zone, const Standings& standings, const Name& us) {
    Table providers{{"PROVIDER", "INTENDED", "IN FORCE"}};
    for (const Json& provider : providers_json(zone.facts))
        providers.push_back({provider["identity"], provider["roles_intended"], provider["roles_in_force"]});
    Table verdicts{{"OUR RRSET", "AT", "OUTCOME", "REASON"}};
    for (const auto& [type, report] : zone.contribution)
        for (const auto& [recipient, verdict] : report.verdicts)
            verdicts.push_back(
                {to_text(type), recipient.text(), outcome_text(verdict), verdict ? verdict->reason : ""});

    std::string text = "\n" + format_table(providers) + served_details(zone.facts, standings, us);
    if (!zone.contribution.empty()) text += "\n" + format_table(verdicts);
    text += received_table(zone.facts, us) + transfers_table(zone.facts);
    const std::string notes = labelled_lines("Intent not in force", {intent_problem_of(zone.facts)}) +
                              labelled_lines("Warning", warnings_of(zone.facts)) +
                              labelled_lines("Waiting", zone.waits);
    if (!notes.empty()) text += "\n" + notes;
    text += process_details(zone);
    if (zone.is_member) text += parent_details(zone.facts.name, zone.parent);
    if (zone.ds.empty() || zone.parent.manager == Manager::agent) return text;
    text += "\nThe DS set for the owner to hand to the parent:\n";
    for (const Record& ds : zone.ds)
        text += to_text(ds) + "\n";
    return text;
}

struct AssessedZone {
    Assessment assessment;
    Json json;
    std::vector<std::string> row;
};

/// Those in trouble first.
std::vector<AssessedZone> assess_zones(const Core& core, const StatusQuery& query) {
    const Assessor assessor(core.peer_reports(), now());
    std::vector<AssessedZone> zones;
    for (const Name& name : query.zone ? std::vector{*query.zone} : core.zone_names()) {
        const auto report = core.zone_report(name);
        if (!report) continue;
        const Assessment assessment = assessor.assess(*report);
        zones.push_back({assessment,
                         query.lists_zones ? zone_json(*report, assessment, core.identity()) : Json(),
                         zone_row(*report, assessment, core.identity())});
    }
    std::ranges::stable_sort(zones, std::greater(),
                             [](const AssessedZone& zone) { return zone.assessment.condition(); });
    return zones;
}

Condition worst_of(const std::vector<AssessedZone>& zones) {
    return zones.empty() ? Condition::ok : zones.front().assessment.condition();
}

/// The first line answers "is it safe, and must I do anything?"
std::string answer_text(const std::vector<AssessedZone>& zones, bool is_one,
                        const std::vector<std::string>& problems) {
    if (const Assessment own = assess_problems(problems); own.condition() > worst_of(zones))
        return own.text();
    if (is_one) return zones.front().assessment.text();
    Overview overview;
    for (const AssessedZone& zone : zones)
        overview.count(zone.assessment.condition());
    return overview.text();
}

std::string zone_tables(const std::vector<AssessedZone>& zones, bool with_remedies) {
    if (zones.empty()) return "No zones with HSYNC records.\n";
    Table table{{"ZONE", "CONDITION", "OUR ROLES", "OUR CONTRIBUTION", "NOTE"}};
    Table remedies{{"ZONE", "TO DO"}};
    for (const AssessedZone& zone : zones) {
        table.push_back(zone.row);
        if (with_remedies && zone.assessment.condition() >= Condition::attention)
            remedies.push_back({zone.row.front(), zone.assessment.concerns().front().remedy});
    }
    return format_table(table) + (remedies.size() > 1 ? "\n" + format_table(remedies) : "");
}

} // namespace

std::string describe_peers(const std::vector<PeerReport>& peers, Json& status) {
    status["peers"] = Json::array();
    for (const PeerReport& peer : peers)
        status["peers"].push_back(peer_json(peer));
    return peer_table(peers);
}

Json summary_json(const Core& core, const std::vector<PeerReport>& peers,
                  const std::vector<std::string>& problems, Condition worst) {
    Json json{{"identity", core.identity().text()}, {"problems", problems}};
    describe_peers(peers, json);
    Overview overview;
    overview.count(std::max(worst, assess_problems(problems).condition()));
    overview.describe(json);
    return json;
}

Result<std::string> describe_status(const Core& core, const StatusQuery& query,
                                    const std::vector<std::string>& problems, Json& json) {
    const std::optional<Name>& zone = query.zone;
    const Name& us = core.identity();
    const auto named = zone ? core.zone_report(*zone) : std::nullopt;
    if (zone && !named) return fail("our combiner lists no zone {} with HSYNC records", *zone);
    std::vector<PeerReport> peers = core.peer_reports();
    if (named)
        std::erase_if(peers, [&](const PeerReport& peer) {
            return !named->is_member || !named->facts.members().contains(peer.identity);
        });

    std::vector<AssessedZone> zones = assess_zones(core, query);
    json = summary_json(core, peers, problems, worst_of(zones));
    const std::vector<GroupReport> groups = core.elections().reports(zone);
    json["groups"] = Json::array();
    for (const GroupReport& group : groups)
        json["groups"].push_back(group_json(group));
    json["zones"] = Json::array();
    for (AssessedZone& each : zones)
        if (query.lists_zones) json["zones"].push_back(std::move(each.json));
    if (named) json["zones"][0]["pipeline"] = pipeline_json(query.standings);

    std::string text = fmt::format("{}\nAgent {}\n{}\n{}\n", answer_text(zones, named.has_value(), problems),
                                   us, labelled_lines("Problem", problems), peer_table(peers));
    text += group_table(groups) + zone_tables(zones, !named);
    if (named) text += zone_details(*named, query.standings, us);
    return text;
}

} // namespace hsync::agent
