#include "agent/audit/daemon/auditor.h"
#include "agent/audit/daemon/descriptions.h"
#include "agent/daemon/status.h"
#include "agent/daemon/zone_assessment.h"
#include "common/dns/rdata.h"
#include "common/monitor/assessment.h"

#include <nlohmann/json.hpp>

namespace hsync::agent::audit {
namespace {

constexpr Metric open_findings{"audit_findings", "Open findings of the auditor."};
constexpr Metric last_look{"audit_checked_timestamp_seconds", "When the auditor last looked at the zone."};
constexpr Metric look_interval{"audit_interval_seconds", "How often the auditor is to look at the zone."};
constexpr Metric waiting_reports{"audit_reports_waiting",
                                 "Reports that the command or webhook has yet to take."};

Assessment assess(const ZoneAudit& audit) {
    Assessment assessment;
    if (!audit.scene()) assessment.add(Condition::busy, "the first look at the zone is under way");
    for (const Finding& finding : audit.findings()) {
        const KindTraits& traits = finding.traits();
        const std::string what = fmt::format("{}: {}", traits.name, finding.symptom.text);
        if (finding.opened_at)
            assessment.add(traits.severity == Severity::critical ? Condition::danger : Condition::attention,
                           what, std::string(traits.remedy));
        else if (traits.kind == Kind::process_stalled)
            assessment.add(Condition::busy, finding.symptom.text);
        else
            assessment.add(Condition::busy, what + " (no finding unless it lasts)");
    }
    return assessment;
}

Json note_on(const ZoneAudit& audit, const Name& us) {
    if (!audit.scene() || audit.roster().is_auditor(us)) return nullptr;
    return audit.roster().intent() ? "the intent does not make us an auditor, so only the DNS is audited"
                                   : "we know of no intent, so only the DNS is audited";
}

Json roster_json(const Roster& roster) {
    Json providers = Json::array();
    const std::optional<Intent>& intent = roster.intent();
    for (const auto& [identity, roles] : roster.in_force()) {
        const Provider* intended = intent ? intent->find(identity) : nullptr;
        const auto* contribution = roster.contribution_of(identity);
        Json json{
            {"identity", identity.text()},
            {"label", intended != nullptr ? Json(intended->label) : Json()},
            {"upstream", intended != nullptr && intended->upstream ? Json(*intended->upstream) : Json()},
            {"roles_intended", to_text(intended != nullptr ? intended->roles : Roles())},
            {"roles_in_force", to_text(roles)},
            {"version", contribution != nullptr ? Json(contribution->version) : Json()},
            {"keys", Json::array()},
            {"nameservers", Json::array()}};
        for (const Bytes& key : roster.keys_of(identity))
            json["keys"].push_back(key_tag(key));
        for (const Name& host : roster.nameservers_of(identity))
            json["nameservers"].push_back(host.text());
        providers.push_back(std::move(json));
    }
    return providers;
}

Json audit_json(const Name& zone, const ZoneAudit& audit, const Name& us) {
    const std::optional<Scene>& scene = audit.scene();
    Json json{{"zone", zone.text()}, {"roles", to_text(Roles{.auditor = audit.roster().is_auditor(us)})}};
    assess(audit).describe(json);
    json["checked_at"] = scene ? Json(format_time(scene->time)) : Json();
    json["note"] = note_on(audit, us);
    json["findings"] = Json::array();
    json["pending"] = Json::array();
    for (const Finding& finding : audit.findings())
        json[finding.opened_at ? "findings" : "pending"].push_back(finding_json(finding));
    json["providers"] = roster_json(audit.roster());
    describe_scene(scene.value_or(Scene()), audit.roster(), json);
    return json;
}

std::string zones_table(const Json& zones) {
    Json rows = Json::array();
    for (const Json& zone : zones) {
        std::set<std::string> kinds;
        for (const Json& finding : zone["findings"])
            kinds.insert(finding["kind"].get<std::string>());
        rows.push_back({{"zone", zone["zone"]},
                        {"condition", zone["condition"]},
                        {"checked_at", zone["checked_at"]},
                        {"findings", kinds},
                        {"note", zone["note"]}});
    }
    return rows.empty() ? "\nNo zones.\n"
                        : json_table(rows, {"zone", "condition", "checked_at", "findings", "note"});
}

} // namespace

Result<std::string> Auditor::status(const std::optional<Name>& zone, const std::vector<std::string>& problems,
                                    Json& json) const {
    const auto named = zone ? zones_.find(*zone) : zones_.end();
    if (zone && named == zones_.end()) return fail("{} is not under 'zones'", *zone);
    const Name& us = core_.identity();
    std::multimap<Condition, Json, std::greater<>> worst_first;
    for (auto each = zone ? named : zones_.begin(); each != (zone ? std::next(named) : zones_.end()); ++each)
        worst_first.emplace(assess(each->second.audit).condition(),
                            audit_json(each->first, each->second.audit, us));
    const Condition worst = worst_first.empty() ? Condition::ok : worst_first.begin()->first;
    Json zones = Json::array();
    Overview overview;
    for (auto& [condition, described] : worst_first) {
        zones.push_back(std::move(described));
        overview.count(condition);
    }
    std::vector<PeerReport> peers = core_.peer_reports();
    std::erase_if(peers, [&](const PeerReport& peer) {
        return zone && !named->second.audit.roster().in_force().contains(peer.identity);
    });

    json = summary_json(core_, peers, problems, worst);
    json["mode"] = "auditor";
    json["groups"] = Json::array();

    std::string text = zone ? assess(named->second.audit).text() : overview.text();
    if (const Assessment own = assess_problems(problems); own.condition() > worst) text = own.text();
    text += fmt::format("\nAuditor {}\n", us);
    for (const std::string& problem : problems)
        text += fmt::format("Problem: {}\n", printable(problem));
    text += "\n" + describe_peers(peers, json) + zones_table(zones);
    if (zone)
        text += json_table(zones[0]["providers"],
                           {"identity", "roles_intended", "roles_in_force", "keys", "nameservers"}) +
                scene_tables(zones[0]);
    json["zones"] = std::move(zones);
    return text;
}

std::vector<page::ZoneLine> Auditor::zone_lines() const {
    std::vector<page::ZoneLine> lines;
    for (const auto& [name, watched] : zones_) {
        const Roles roles{.auditor = watched.audit.roster().is_auditor(core_.identity())};
        lines.push_back(page::make_line(name.text(), to_text(roles), assess(watched.audit)));
    }
    return lines;
}

void Auditor::measure(Metrics& metrics) const {
    for (const auto& [name, watched] : zones_) {
        const std::string zone = name.text();
        for (const KindTraits& traits : all_kinds()) {
            const auto count = std::ranges::count_if(watched.audit.findings(), [&](const Finding& finding) {
                return finding.opened_at && finding.symptom.kind == traits.kind;
            });
            metrics.add(open_findings,
                        {{"zone", zone},
                         {"kind", std::string(traits.name)},
                         {"severity", std::string(to_text(traits.severity))}},
                        count);
        }
        const std::optional<Scene>& scene = watched.audit.scene();
        metrics.add(last_look, {{"zone", zone}}, scene ? std::optional(scene->time) : std::nullopt);
        metrics.add(look_interval, {{"zone", zone}},
                    std::chrono::duration<double>(watched.settings.interval).count());
    }
    for (const Outbox& outbox : outboxes_)
        if (outbox.is_configured())
            metrics.add(waiting_reports, {{"channel", std::string(to_text(outbox.channel()))}},
                        outbox.waiting());
}

} // namespace hsync::agent::audit
