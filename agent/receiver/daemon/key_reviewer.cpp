#include "agent/receiver/daemon/key_reviewer.h"

#include "agent/survey/validation.h"

namespace hsync::agent::receiver {

void KeyReviewer::attend(const Name& child) {
    schedule_.set(child, next_review(registry_.store->keys(child)));
}

void KeyReviewer::start(const Name& child) {
    const ParentPtr parent = registry_.config.parent_of(child);
    if (!parent) return schedule_.finish(child, std::nullopt);
    registry_.open_case(parent, child, [this, child](const Result<Case>& job) {
        if (!job) {
            log::warning("[{}] cannot review its keys: {}", child, job.error().message);
            return schedule_.finish(child, now() + registry_.config.pace.backoff(3));
        }
        gather_evidence(*job, [this, job = *job, started = now()](const KeyEvidence& evidence) {
            review(job, evidence, started);
        });
    });
}

void KeyReviewer::gather_evidence(const Case& job, const std::function<void(KeyEvidence)>& done) {
    const auto evidence = std::make_shared<KeyEvidence>(KeyEvidence{job.child, job.current.delegation});
    const Offer& offer = job.parent->offer;
    if (!offer.bootstraps_by_itself()) return done(*evidence);
    const bool is_unsigned = offer.offers(BootstrapMethod::unsigned_child) && evidence->delegation.ds.empty();
    const auto ask_vantage_points = [this, evidence, done, is_unsigned](std::vector<Sighting> signals) {
        evidence->signals = std::move(signals);
        registry_.inspector.ask_vantage_points(
            is_unsigned ? registry_.config.vantage_points : std::vector<Remote>(), evidence->child,
            [evidence, done](std::vector<Sighting> views) {
                evidence->vantage_points = std::move(views);
                done(*evidence);
            });
    };
    const bool needs_signals =
        offer.offers(BootstrapMethod::at_ns) &&
        (!offer.offers(BootstrapMethod::at_apex) || usable_ds(evidence->delegation.ds).empty());
    registry_.inspector.ask_apex(
        job.child, {RRType::KEY, RRType::DNSKEY}, servers_of(evidence->delegation),
        [this, evidence, needs_signals, ask_vantage_points](std::vector<ChildServer> servers) {
            evidence->servers = std::move(servers);
            if (!needs_signals) return ask_vantage_points({});
            registry_.inspector.look_up_signals(evidence->child, evidence->delegation, sig0key_name,
                                                {RRType::KEY}, ask_vantage_points);
        });
}

void KeyReviewer::review(const Case& job, const KeyEvidence& evidence, Time started) {
    KeyEdit edit(registry_.store->keys(job.child), registry_.config.pace, now());
    review_keys(edit, evidence, job.parent->offer, started);
    registry_.store->commit({job.child, edit.remarks, edit.keys}, [this, job](const Result<>& written) {
        schedule_.finish(job.child, written ? next_review(registry_.store->keys(job.child))
                                            : now() + registry_.config.pace.retry);
    });
}

} // namespace hsync::agent::receiver
