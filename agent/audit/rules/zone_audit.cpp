#include "agent/audit/rules/zone_audit.h"

#include "agent/audit/rules/steps.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent::audit {
namespace {

using FindingKey = std::pair<Kind, std::string>;

Duration patience_for(Kind kind, const Scene& scene, const Limits& limits) {
    switch (traits_of(kind).patience) {
    case Patience::none: return {};
    case Patience::grace: return limits.grace;
    case Patience::stall: return limits.stall + 2 * scene.largest_ttl;
    }
    return {};
}

std::optional<uint32_t> owner_serial_in(const Look& look) {
    if (!look.owner || !*look.owner) return std::nullopt;
    const auto soa = (*look.owner)->find(RRType::SOA);
    return soa ? std::optional(read_soa(soa->first()).serial) : std::nullopt;
}

} // namespace

std::vector<Report> ZoneAudit::take(const Look& look, const Standpoint& standpoint, const Limits& limits) {
    Scene scene(look);
    // Of those that are alike, such as from several addresses of a nameserver, the first stands for all.
    std::map<FindingKey, Finding> present;
    for (const Symptom& symptom : examine(scene, look, standpoint, limits))
        if (!limits.ignored.contains(symptom.kind))
            present.try_emplace({symptom.kind, symptom.subject}, Finding{symptom, look.time});

    std::vector<Report> reports;
    for (const Finding& earlier : findings_) {
        const Symptom& symptom = earlier.symptom;
        if (const auto found = present.find({symptom.kind, symptom.subject}); found != present.end()) {
            Finding& finding = found->second = {found->second.symptom, earlier.since, earlier.opened_at};
            if (finding.opened_at || look.time - finding.since < patience_for(symptom.kind, scene, limits))
                continue;
            finding.opened_at = look.time;
            reports.push_back({finding, true, look.time});
        } else if (!limits.ignored.contains(symptom.kind) && is_hidden(symptom, scene, standpoint) &&
                   (earlier.opened_at || earlier.traits().patience == Patience::stall)) {
            present.emplace(FindingKey(symptom.kind, symptom.subject), earlier);
        } else if (earlier.opened_at) {
            reports.push_back({earlier, false, look.time});
        }
    }
    findings_.clear();
    for (auto& [key, finding] : present)
        findings_.push_back(std::move(finding));
    scene_ = std::move(scene);
    return reports;
}

Symptoms ZoneAudit::examine(const Scene& scene, const Look& look, const Standpoint& standpoint,
                            const Limits& limits) {
    Symptoms symptoms;
    check_servers(scene, symptoms);
    check_signatures(scene, limits, symptoms);
    check_keys(scene, symptoms);
    freshness_.check(scene, owner_serial_in(look), standpoint.types, symptoms);
    // Right after joining, we have yet to hear from anyone.
    const bool had_joined = roster_.is_auditor(standpoint.identity);
    roster_.follow(scene, look.owner, standpoint.types, symptoms);
    const bool has_joined = had_joined && roster_.is_auditor(standpoint.identity);
    check_steps(scene, roster_, has_joined, symptoms);
    if (has_joined) check_peers(standpoint, symptoms);
    return symptoms;
}

void ZoneAudit::check_peers(const Standpoint& standpoint, Symptoms& symptoms) const {
    const std::optional<Intent>& intent = roster_.intent();
    for (const auto& [identity, why] : standpoint.silent_peers)
        if (const Provider* provider = intent ? intent->find(identity) : nullptr;
            provider != nullptr && provider->roles.any())
            symptoms.push_back(
                {Kind::peer_silent, identity.text(), fmt::format("the agent {} is {}", identity, why)});
}

/// Whether this look could not have shown the symptom, so that its absence means nothing.
bool ZoneAudit::is_hidden(const Symptom& symptom, const Scene& scene, const Standpoint& standpoint) const {
    if (symptom.kind == Kind::parent_unreachable || symptom.kind == Kind::primary_unreachable) return false;
    if (scene.delegations.empty() && (symptom.kind != Kind::peer_silent || !roster_.intent())) return true;
    const auto is_witness = [&](const ChildServer& server) {
        return symptom.witnesses.contains(server.nameserver);
    };
    const auto answers = [&](const ChildServer& lame) {
        return std::ranges::count(scene.servers, lame.nameserver, &Server::host) > 0;
    };
    if (std::ranges::any_of(scene.lame,
                            [&](const ChildServer& lame) { return is_witness(lame) && !answers(lame); }))
        return true;
    if (symptom.kind == Kind::intent_broken) return scene.servers.empty();
    if (symptom.kind != Kind::peer_silent && symptom.kind != Kind::process_stalled) return false;
    // After a restart, the contributions have to arrive again.
    const auto is_unheard = [&](const auto& member) {
        return member.second.signer && roster_.contribution_of(member.first) == nullptr;
    };
    if (!scene_) return true;
    return symptom.kind == Kind::process_stalled &&
           (scene.servers.empty() ||
            (roster_.is_auditor(standpoint.identity) && std::ranges::any_of(roster_.in_force(), is_unheard)));
}

std::vector<Report> ZoneAudit::close_all(Time now) {
    std::vector<Report> reports;
    for (const Finding& finding : std::exchange(findings_, {}))
        if (finding.opened_at) reports.push_back({finding, false, now});
    return reports;
}

bool ZoneAudit::wants_confirmation() const {
    return std::ranges::any_of(findings_, [](const Finding& finding) {
        return !finding.opened_at && finding.traits().patience == Patience::none;
    });
}

} // namespace hsync::agent::audit
