#include "agent/audit/daemon/auditor.h"

#include "agent/audit/daemon/descriptions.h"
#include "common/base/clock.h"

namespace hsync::agent::audit {
namespace {

constexpr size_t most_looks_at_once = 32;
/// Before a look that would open a critical finding.
constexpr Duration confirmation_pause = 5s;

void log_report(const Name& zone, const Report& report) {
    if (!report.opens)
        log::info("[{}] {}", zone, report_text(report));
    else if (report.finding.traits().severity == Severity::critical)
        log::error("[{}] {}", zone, report_text(report));
    else
        log::warning("[{}] {}", zone, report_text(report));
}

} // namespace

Auditor::Auditor(Loop& loop, Surveyor& surveyor, const Core& core, std::unique_ptr<FindingStore> store,
                 Emit emit)
    : core_(core), emit_(std::move(emit)), store_(std::move(store)),
      outboxes_{Outbox(loop, *store_, Channel::command, core.identity()),
                Outbox(loop, *store_, Channel::webhook, core.identity())},
      timer_(loop), looker_(loop, surveyor) {
    for (auto& [zone, findings] : store_->take_findings())
        zones_.emplace(zone, Watched{ZoneAudit(std::move(findings))});
}

void Auditor::configure(const AuditSettings& settings, const PrivateTypes& types) {
    types_ = types;
    for (Outbox& outbox : outboxes_)
        outbox.configure(settings.report);
    for (Delivery& delivery : store_->take_deliveries()) {
        last_delivery_ = delivery.id;
        outboxes_.at(static_cast<size_t>(delivery.channel)).add(std::move(delivery));
    }
    std::vector<Name> unlisted;
    for (const auto& [zone, watched] : zones_)
        if (!settings.zones.contains(zone)) unlisted.push_back(zone);
    for (const Name& zone : unlisted)
        drop(zone);
    for (const auto& [zone, zone_settings] : settings.zones) {
        zones_[zone].settings = zone_settings;
        hurry(zone);
    }
}

void Auditor::drop(const Name& zone) {
    Watched watched = std::move(zones_.extract(zone).mapped());
    agenda_.set(zone, std::nullopt);
    log::info("[{}] is audited no more", zone);
    announce(zone, {}, watched.audit.close_all(now()));
    for (const auto& done : watched.waiters)
        done(fail("{} is audited no more", zone));
    if (watched.entry) emit_(CombinerSeen{zone, std::nullopt});
}

void Auditor::store(const Store& store) {
    const auto found = zones_.find(store.zone);
    if (found == zones_.end()) return emit_(Stored{store, fail("the zone is audited no more")});
    found->second.audit.hold(store.origin, store.contribution);
    tell_core(store.zone, found->second);
    emit_(Stored{store, {}});
}

void Auditor::handle_notify(Request& request) {
    const auto found = zones_.find(request.question().name);
    if (found == zones_.end() || !request.is_from_any(found->second.settings.primaries))
        return request.reject(Rcode::refused, "not from a primary of a zone that we audit");
    request.reply(make_response(request.message));
    // A zone that changes all the time must not have us ask its servers without a pause.
    const std::optional<Scene>& scene = found->second.audit.scene();
    if (!scene || now() - scene->time >= confirmation_pause) hurry(found->first);
}

void Auditor::check(const Name& zone, std::function<void(Result<>)> done) {
    const auto found = zones_.find(zone);
    if (found == zones_.end()) return done(fail("{} is not under 'zones'", zone));
    found->second.waiters.push_back(std::move(done));
    hurry(found->first);
}

void Auditor::hurry(const Name& zone) {
    zones_.at(zone).is_hurried = true;
    if (looking_.contains(zone)) return;
    agenda_.set(zone, Time());
    timer_.start(0ms, [this] { start_due(); });
}

void Auditor::start_due() {
    while (looking_.size() < most_looks_at_once) {
        const auto zone = agenda_.take_due(now());
        if (!zone) break;
        Watched& watched = zones_.at(*zone);
        watched.is_hurried = false;
        looking_.insert(*zone);
        looker_.look(*zone, types_, watched.settings.primaries,
                     [this, waiters = std::exchange(watched.waiters, {})](const Look& look) {
                         looking_.erase(look.zone);
                         judge(look);
                         for (const auto& done : waiters)
                             done({});
                         start_due();
                     });
    }
    if (looking_.size() < most_looks_at_once && agenda_.next() != Time::max())
        timer_.start_at(agenda_.next(), [this] { start_due(); });
}

void Auditor::judge(const Look& look) {
    const auto found = zones_.find(look.zone);
    if (found == zones_.end()) return;
    Watched& watched = found->second;
    const std::vector<Finding> before = watched.audit.findings();
    const std::vector<Report> reports = watched.audit.take(look, standpoint(), watched.settings.limits);
    if (watched.audit.findings() != before) announce(look.zone, watched.audit.findings(), reports);
    tell_core(look.zone, watched);

    Duration pause = watched.is_hurried ? 0s : watched.settings.interval;
    if (watched.audit.wants_confirmation()) pause = std::min(pause, confirmation_pause);
    agenda_.set(look.zone, look.time + pause);
}

void Auditor::announce(const Name& zone, const std::vector<Finding>& findings,
                       const std::vector<Report>& reports) {
    std::vector<Delivery> deliveries;
    for (const Report& report : reports) {
        log_report(zone, report);
        for (const Outbox& outbox : outboxes_)
            if (outbox.is_configured())
                deliveries.push_back({++last_delivery_, outbox.channel(), zone, report});
    }
    store_->save(zone, findings, deliveries);
    for (Delivery& delivery : deliveries)
        outboxes_.at(static_cast<size_t>(delivery.channel)).add(std::move(delivery));
}

void Auditor::tell_core(const Name& zone, Watched& watched) {
    auto entry = watched.audit.roster().entry(core_.identity());
    if (entry == watched.entry) return;
    watched.entry = entry;
    emit_(CombinerSeen{zone, std::move(entry)});
}

Standpoint Auditor::standpoint() const {
    Standpoint standpoint{core_.identity(), types_};
    for (const PeerReport& peer : core_.peer_reports())
        if (peer.state != PeerState::operational)
            standpoint.silent_peers[peer.identity] =
                fmt::format("{}{}{}", to_text(peer.state), peer.problem.empty() ? "" : ": ", peer.problem);
    return standpoint;
}

std::vector<std::string> Auditor::problems() const {
    std::vector<std::string> problems{store_->problem()};
    for (const Outbox& outbox : outboxes_)
        problems.push_back(outbox.problem());
    std::erase(problems, "");
    return problems;
}

} // namespace hsync::agent::audit
