#include "agent/receiver/daemon/scanner.h"

#include "agent/receiver/rules/cds.h"
#include "agent/receiver/rules/rrsets.h"

namespace hsync::agent::receiver {

bool Scanner::notify(const Name& child) {
    constexpr size_t most_watches = 10'000;
    if (watches_.size() >= most_watches && !watches_.contains(child)) return false;
    Watch& watch = watches_[child];
    watch.until = now() + 2 * registry_.config.pace.patience;
    watch.failures = 0;
    watch.is_stale = true;
    schedule_.set(child, now());
    return true;
}

void Scanner::start(const Name& child) {
    watches_.at(child).is_stale = false;
    const ParentPtr parent = registry_.config.parent_of(child);
    if (!parent || !parent->offer.takes_notify) return conclude(child, {});
    registry_.open_case(parent, child, [this, child](const Result<Case>& job) {
        if (!job) return conclude(child, job.error());
        if (job->current.delegation.nameservers.empty()) return conclude(child, {});
        if (type_ == RRType::CDS) return scan_cds(*job);
        scan_csync(*job);
    });
}

void Scanner::scan_cds(const Case& job) {
    const auto on_servers = [this, job](const std::vector<ChildServer>& servers) {
        const auto judge = [this, job, servers](const std::vector<Sighting>& signals) {
            grant(job, read_cds(job.child, job.current.delegation, servers, signals, now()));
        };
        if (!job.current.delegation.ds.empty()) return judge({});
        registry_.inspector.look_up_signals(job.child, job.current.delegation, dsboot_name,
                                            {RRType::CDS, RRType::CDNSKEY}, judge);
    };
    registry_.inspector.ask_apex(job.child, {RRType::DNSKEY, RRType::CDS, RRType::CDNSKEY},
                                 servers_of(job.current.delegation), on_servers);
}

void Scanner::scan_csync(const Case& job) {
    const auto on_servers = [this, job](const std::vector<ChildServer>& servers) {
        const Delegation& current = job.current.delegation;
        Outages& outages = watches_.at(job.child).outages;
        outages.note(job.child, current, servers, now());
        const auto plan =
            plan_csync(job.child, current, servers, outages, now() - registry_.config.pace.patience, now());
        if (!plan) return conclude(job.child, plan.error());
        if (!*plan) return conclude(job.child, {});
        follow_plan(job, **plan);
    };
    registry_.inspector.ask_apex(job.child, {RRType::SOA, RRType::DNSKEY, RRType::CSYNC, RRType::NS},
                                 servers_of(job.current.delegation), on_servers);
}

void Scanner::follow_plan(const Case& job, const CsyncPlan& plan) {
    const auto judge = [this, job, plan](const Observation& seen) {
        const Result<Wish> wish = finish_csync(job.child, plan, seen, now());
        if (!wish) return conclude(job.child, wish.error());
        registry_.inspector.look_up(vanished_glue(job.current.delegation, wish->after),
                                    [this, job, wish](const std::vector<Sighting>& denials) {
                                        const Result<> denied = check_denials(denials);
                                        if (!denied) return conclude(job.child, denied);
                                        grant(job, std::optional(*wish));
                                    });
    };
    const HostAddresses servers = answering(plan.agreeing);
    registry_.inspector.ask_hosts(
        plan.hosts, servers, [this, child = job.child, servers, judge](const auto& hosts) {
            registry_.inspector.ask_apex(
                child, {RRType::SOA, RRType::CSYNC, RRType::NS}, servers,
                [judge, hosts](std::vector<ChildServer> apex) { judge({std::move(apex), hosts}); });
        });
}

void Scanner::grant(const Case& job, const Result<std::optional<Wish>>& wish) {
    const Name& child = job.child;
    if (!wish) return conclude(child, wish.error());
    if (!*wish || (*wish)->after == job.current.delegation) return conclude(child, {});
    const Result<> fresh =
        (*wish)->check_not_older(found_in(registry_.store->holdings().granted, {child, type_}));
    if (!fresh) return conclude(child, fresh);
    registry_.propose(job, (*wish)->after, fmt::format("NOTIFY({})", to_text(type_)),
                      {.child = child, .granted = std::pair(type_, (*wish)->first_signed)},
                      [this, child](const Verdict& verdict) {
                          conclude(child, verdict.is_success() ? Result<>() : Error{verdict.reason});
                      });
}

void Scanner::conclude(const Name& child, const Result<>& outcome) {
    Watch& watch = watches_.at(child);
    const Pace& pace = registry_.config.pace;
    if (!outcome && std::exchange(watch.problem, outcome.error().message) != outcome.error().message)
        log::info("[{}] not acting on its {}: {}", child, to_text(type_), watch.problem);
    if (watch.is_stale) return schedule_.finish(child, now());
    if (!outcome && now() < watch.until)
        return schedule_.finish(child, now() + std::min(pace.backoff(++watch.failures), pace.patience / 4));
    schedule_.finish(child, std::nullopt);
    watches_.erase(child);
}

} // namespace hsync::agent::receiver
