#include "agent/daemon/agent.h"
#include "agent/daemon/zone_assessment.h"
#include "common/base/clock.h"

namespace hsync::agent {
namespace {

void measure_peer(Metrics& metrics, const PeerReport& peer) {
    const std::string identity = peer.identity.text();
    const Labels labels{{"peer", identity}};
    using enum PeerState;
    for (const PeerState state : {needed, known, introduced, operational, degraded, interrupted})
        metrics.add({"peer_state", "1 for the state that the peer is in."},
                    {{"peer", identity}, {"state", std::string(to_text(state))}}, state == peer.state);
    metrics.add({"peer_state_since_timestamp_seconds", "When the peer entered its state."}, labels,
                peer.since);
    metrics.add({"peer_last_answer_timestamp_seconds", "When the peer last answered us."}, labels,
                peer.last_answer);
    metrics.add({"peer_alarm", "Whether the retries of discovery or HELLO are spent."}, labels, peer.alarm);
    metrics.add({"peer_zones", "The zones that we share with the peer."}, labels, peer.zones);
    if (peer.route)
        metrics.add({"peer_transport", "Always 1; the label tells how our last message went."},
                    {{"peer", identity}, {"transport", std::string(to_text(peer.route->carrier))}}, 1);
}

void measure_steps(Metrics& metrics, const Labels& labels, const std::vector<Step>& steps) {
    std::optional<Time> blocked_since;
    for (const Step& step : steps)
        if (!step.wait.until) blocked_since = std::min(step.since, blocked_since.value_or(Time::max()));
    metrics.add({"zone_process_steps", "The steps that lie between the zone and its intent."}, labels,
                steps.size());
    metrics.add({"zone_process_blocked_timestamp_seconds",
                 "When the oldest step began that waits for more than time."},
                labels, blocked_since);
}

void measure_shared_zone(Metrics& metrics, const ZoneReport& zone) {
    const std::string name = zone.facts.name.text();
    const Labels labels{{"zone", name}};
    measure_steps(metrics, labels, zone.steps);
    metrics.add({"zone_parent_behind", "Whether the parent lacks a change that is safe to make."}, labels,
                zone.parent.change.has_value());
    metrics.add({"zone_parent_problems", "What keeps us from updating the parent."}, labels,
                zone.parent.problems.size());

    std::map<std::string_view, size_t> counts{{"pending", 0}, {to_text(ledger::Outcome::rejected), 0}};
    for (const auto& [type, report] : zone.contribution)
        for (const auto& [recipient, verdict] : report.verdicts)
            ++counts[verdict ? to_text(verdict->outcome) : "pending"];
    for (const auto& [outcome, count] : counts)
        metrics.add({"zone_verdicts", "The verdicts on our RRsets, one for each RRset and recipient."},
                    {{"zone", name}, {"outcome", std::string(outcome)}}, count);
}

} // namespace

void Agent::measure(Metrics& metrics) const {
    metrics.add({"agent_problems", "The problems that status lists for the agent as a whole."}, {},
                problems().size());
    metrics.add({"agent_rolls", "Rolls of our JWK or certificate that are under way."}, {},
                switchboard_.keyring().rolls().size());
    for (const PeerReport& peer : core_.peer_reports())
        measure_peer(metrics, peer);
    if (auditor_) return auditor_->measure(metrics);
    for (const GroupReport& group : core_.elections().reports(std::nullopt))
        metrics.add({"group_has_leader", "Whether a group in which we vote has a leader."},
                    {{"group", group.hash}}, group.lease.has_value());
    const Assessor assessor(core_.peer_reports(), now());
    for (const Name& zone : core_.zone_names()) {
        const auto report = core_.zone_report(zone);
        if (!report) continue;
        assessor.assess(*report).measure(metrics, zone.text());
        measure_shared_zone(metrics, *report);
    }
}

} // namespace hsync::agent
