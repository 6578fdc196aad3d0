#include "agent/process/process.h"

#include "agent/parent/change.h"

namespace hsync::agent {
namespace {

bool waits_alike(const std::vector<Step>& a, const std::vector<Step>& b) {
    return std::ranges::equal(a, b, [](const Step& x, const Step& y) {
        return x.name == y.name && x.wait.whom == y.wait.whom && x.wait.until == y.wait.until;
    });
}

} // namespace

void Process::review(ZoneFacts& zone, Confirmations confirmations, Turn& turn) {
    const Name& us = turn.policy.identity;
    const bool takes_part = zone.combiner && zone.intent && !zone.is_auditor(us) &&
                            (zone.intent->find(us) != nullptr || zone.roles_of(us).any());
    if (!takes_part) return stand_by(zone);
    const ledger::CombinerEntry& combiner = *zone.combiner;
    if (!std::exchange(has_recalled_, true)) recall(zone, combiner, turn);
    if (std::exchange(epoch_, combiner.epoch) != combiner.epoch) {
        plan_.goal = {};
        plan_.relay_wish.reset();
        hurry();
    }

    zone.ttls = caches_.largest_ttls();
    heed_peers(zone, turn);
    if (confirmations != confirmations_) stir();
    confirmations_ = std::move(confirmations);
    const View view(zone, combiner, *zone.intent, caches_, confirmations_, turn.policy, turn.now);
    if (is_stirred_ || view.is_fresh() != was_fresh_ || turn.now >= planned_at_ + turn.policy.watching.busy)
        replan(zone, view, turn);
    guide(zone.name, turn);

    if (asking_ != Asking::nobody || !turn.reached(next_survey(zone.name, turn.policy.watching))) return;
    asking_ = Asking::parent;
    is_hurried_ = false;
    round_ = {turn.now};
    turn.effects.emplace_back(SurveyParent{zone.name});
}

void Process::heed_peers(const ZoneFacts& zone, Turn& turn) {
    for (const auto& [peer, ttls] : zone.peer_ttls) {
        if (!zone.roles_of(peer).any() || zone.is_auditor(peer) || !caches_.heed(ttls, turn.now)) continue;
        turn.note(log::Level::info, "[{}] {} has seen larger TTLs than we have, so we wait for those",
                  zone.name, peer);
        notes_are_stale_ = true;
        stir();
    }
}

void Process::replan(ZoneFacts& zone, const View& view, Turn& turn) {
    is_stirred_ = false;
    was_fresh_ = view.is_fresh();
    planned_at_ = turn.now;
    Plan plan = reconcile(view, plan_);
    if (!waits_alike(plan.steps, plan_.steps)) progress_at_ = turn.now;
    plan_ = std::move(plan);
    zone.goal = plan_.goal;
    zone.copy_problem = plan_.copy_unfit ? plan_.copy_unfit->what : "";
    if (was_fresh_) comparison_ = compare_nameservers(view);
    time_steps(zone.name, turn);
    draft_guidance(view.combiner, turn.policy.watching);
}

/// An auditor, or a provider that the zone does not name, runs no process. Its signer still needs an order.
void Process::stand_by(ZoneFacts& zone) {
    plan_ = {.relay_wish = std::vector<Name>(), .resume = resumable_without_role(zone)};
    zone.goal = {};
    zone.copy_problem.clear();
    step_times_.clear();
    guidance_.reset();
    stir();
    is_hurried_ = true;
    if (zone.intent)
        plan_.order = zone.intent->has_signers() ? ledger::Order::relay_signed : ledger::Order::relay;
}

void Process::recall(const ZoneFacts& zone, const ledger::CombinerEntry& combiner, Turn& turn) {
    if (!combiner.guidance) return;
    auto recalled = read_notes(combiner.guidance->notes);
    if (!recalled) {
        turn.note(log::Level::warning,
                  "[{}] cannot read our notes in the combiner's ledger, so all waits start over: {}",
                  zone.name, recalled.error().message);
        return;
    }
    caches_ = std::move(recalled->caches);
    step_times_ = std::move(recalled->steps);
    notes_ = combiner.guidance->notes;
    notes_are_stale_ = false;
}

void Process::time_steps(const Name& zone, Turn& turn) {
    // Before the first survey, some of the steps that were under way cannot show yet.
    if (!has_surveyed()) {
        for (Step& step : plan_.steps)
            step.since = step_times_.try_emplace(step.name, turn.now).first->second;
        return;
    }
    StepTimes times;
    for (Step& step : plan_.steps) {
        const auto earlier = step_times_.find(step.name);
        times[step.name] = step.since = earlier == step_times_.end() ? turn.now : earlier->second;
        if (earlier != step_times_.end()) continue;
        turn.note(log::Level::info, "[{}] {}: {}", zone, step.process, step.name);
        if (caches_.surveyed_at != turn.now) hurry();
    }
    if (times == step_times_) return;
    if (times.empty()) turn.note(log::Level::info, "[{}] no process is under way", zone);
    step_times_ = std::move(times);
    notes_are_stale_ = true;
}

void Process::draft_guidance(const ledger::CombinerEntry& combiner, const Watching& watching) {
    if (notes_are_stale_ && has_surveyed()) {
        // The time is rounded down, so that most surveys leave the notes as they are.
        const Duration grain = caches_.longest_pause(watching) / 3;
        std::optional<Time> complete_at = caches_.complete_at;
        if (complete_at) *complete_at -= complete_at->time_since_epoch() % grain;
        if (plan_.steps.empty() && watching.idle > grain) complete_at.reset();
        notes_ = to_notes(caches_, complete_at, step_times_);
        notes_are_stale_ = false;
    }
    ledger::Guidance guidance = plan_.guidance;
    guidance.notes = notes_;
    guidance.revision = combiner.guidance ? combiner.guidance->revision : 0;
    guidance_.reset();
    if (guidance == combiner.guidance) return guide_pacer_.forget_problem();
    ++guidance.revision;
    guidance_ = std::move(guidance);
}

void Process::guide(const Name& zone, Turn& turn) {
    if (!guidance_) return;
    // Both numbers only rise, so their sum tells that the ledger has moved on since our last write.
    const uint64_t revision = guidance_->revision + guidance_->epoch;
    if (revision != written_revision_) guide_pacer_.reset();
    if (!guide_pacer_.ready(turn)) return;
    guide_pacer_.start();
    written_revision_ = revision;
    turn.effects.emplace_back(Guide{zone, *guidance_});
}

void Process::on_guided(const Result<>& result, const Name& zone, Turn& turn) {
    if (guide_pacer_.fails_anew(result, turn))
        turn.note(log::Level::warning, "[{}] cannot guide our combiner: {}", zone, problem());
}

Duration Process::longest_interval(const Watching& watching) const {
    return std::max(watching.busy, std::min(watching.idle, caches_.longest_pause(watching) / 3));
}

Time Process::next_survey(const Name& zone, const Watching& watching) const {
    if (!caches_.surveyed_at) return {};
    const Time last = *caches_.surveyed_at;
    // A burst of events leads to one survey, and a server that names ever new ones to no flood of them.
    if (is_hurried_ || caches_.has_unasked) return last + watching.busy / 10;
    if (plan_.steps.empty() && !plan_.keeps_watch) {
        // Zones that were loaded together drift apart.
        return last + watching.idle - watching.idle * (short_hash(zone.wire()) % 64) / 512;
    }
    const Duration longest = longest_interval(watching);
    Time next = last + longest;
    for (const Step& step : plan_.steps) {
        const Duration pause =
            step.wait.brisk ? watching.busy : std::clamp((last - progress_at_) / 8, watching.busy, longest);
        next = std::min(next, std::max(step.wait.until.value_or(last + pause), last + watching.busy / 10));
    }
    return next;
}

void Process::on_parent(const ParentSurveyed& event, const ZoneFacts& zone, Turn& turn) {
    if (asking_ != Asking::parent) return;
    asking_ = Asking::servers;
    round_.addresses = known_addresses(zone);
    parent_.reset();
    if (event.survey)
        parent_ = *event.survey;
    else
        round_.parent_problem = event.survey.error().message;

    HostAddresses hosts = caches_.live_hosts();
    const auto add = [&](const Name& host, const HostAddresses& addresses) {
        std::set<Address>& asked = hosts[host];
        if (const auto found = addresses.find(host); found != addresses.end())
            asked.insert(found->second.begin(), found->second.end());
    };
    const Delegation held = parent_ ? widest_delegation(*parent_) : Delegation();
    for (const Name& host : held.nameservers)
        add(host, held.glue);
    for (const Bytes& rdata : zone.apex.rdatas(RRType::NS))
        hosts.try_emplace(NameView::trusted(rdata).lowercased());
    // A survey takes only so many nameservers, and a peer's announcements must not crowd out the live ones.
    constexpr size_t most_surveyed = 32;
    for (const auto& [host, addresses] : plan_.candidates)
        if (hosts.size() < most_surveyed || hosts.contains(host))
            hosts[host].insert(addresses.begin(), addresses.end());
    for (const auto& [host, addresses] : hosts)
        add(host, round_.addresses);

    std::vector<RRType> types = sampled_types(turn.policy.types);
    if (zone.intent && zone.intent->parentsync == Manager::agent)
        types.insert(types.end(), {RRType::CDS, RRType::CDNSKEY, RRType::CSYNC, RRType::KEY});
    turn.effects.emplace_back(SurveyServers{zone.name, std::move(hosts), std::move(types)});
}

void Process::on_servers(const ServersSurveyed& event, ZoneFacts& zone, const Turn& turn) {
    if (asking_ != Asking::servers) return;
    asking_ = Asking::nobody;
    if (parent_) zone.parent = std::exchange(parent_, std::nullopt);
    zone.servers = event.servers;
    caches_.take(round_, zone, turn.policy, turn.now);
    stir();
    notes_are_stale_ = true;
}

} // namespace hsync::agent
