#include "agent/receiver/rules/key_review.h"

#include "agent/survey/validation.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

constexpr Duration candidate_lifetime = 30 * 24h;

/// One server is enough, so that a key can be bootstrapped to remove a dead one.
Result<> check_key_at_apex(const Bytes& key, const KeyEvidence& evidence, Time now) {
    const auto check = [&](const ChildServer& server) -> Result<> {
        const Node apex = TRY(server.records);
        if (!rdata_set(apex, RRType::KEY).contains(key)) return fail("it does not publish the key");
        if (!usable_ds(evidence.delegation.ds).empty())
            TRY(validate(evidence.child, apex, RRType::KEY, evidence.delegation.ds, now));
        return {};
    };
    Result<> outcome = fail("the child has no nameserver");
    for (const ChildServer& server : evidence.servers)
        if (outcome = check(server).within(server_text(server)); outcome) break;
    return outcome;
}

bool vouches_for(const Sighting& signal, const Bytes& key) {
    return signal.secure && signal.rdatas && signal.rdatas->contains(key);
}

Result<> check_seen_everywhere(const KeyEvidence& evidence) {
    // Whoever can forge the child's answers could also spoil these look-ups, to be let in by the weak method.
    for (const Sighting& signal : evidence.signals) {
        const std::set<Bytes> keys = TRY(Result(signal.rdatas).within(signal.where));
        if (signal.secure && !keys.empty()) return fail("{} names other keys", signal.where);
    }
    std::vector<Sighting> views = evidence.vantage_points;
    for (const ChildServer& server : evidence.servers) {
        const Node apex = TRY(Result(server.records).within(server_text(server)));
        views.push_back({server_text(server), RRType::KEY, rdata_set(apex, RRType::KEY)});
    }
    for (const Sighting& view : views) {
        const std::set<Bytes> keys = TRY(Result(view.rdatas).within(view.where));
        if (keys != *views.front().rdatas)
            return fail("{} and {} show different KEY RRsets", views.front().where, view.where);
    }
    return {};
}

/// Any sign of a key counts, since a key that is missing here loses its trust.
std::set<Bytes> published_keys(const KeyEvidence& evidence) {
    std::set<Bytes> keys;
    for (const ChildServer& server : evidence.servers)
        if (server.records) keys.merge(rdata_set(*server.records, RRType::KEY));
    for (const Sighting& signal : evidence.signals)
        if (signal.rdatas) keys.insert(signal.rdatas->begin(), signal.rdatas->end());
    return keys;
}

void note_miss(KeyEdit& edit, ChildKey& key, const Error& error) {
    key.looks = 0;
    key.problem = error.message;
    if (++key.misses < edit.pace.tries) {
        key.due = edit.now + edit.pace.backoff(key.misses);
        return;
    }
    key.trust = Trust::failed;
    edit.remarks.push_back({"key-failed", fmt::format("{}: {}", key_text(key.rdata), error.message)});
}

void validate_candidate(KeyEdit& edit, const Bytes& rdata, const KeyEvidence& evidence, const Offer& offer) {
    ChildKey& key = *edit.find(rdata);
    const auto method = prove_key(rdata, evidence, offer, edit.now);
    if (!method) return note_miss(edit, key, method.error());
    if (*method == BootstrapMethod::unsigned_child && ++key.looks < edit.pace.looks) {
        key.due = edit.now + edit.pace.look_interval;
        key.problem = fmt::format("it has been seen {} of {} times", key.looks, edit.pace.looks);
        return;
    }
    const std::set<Bytes> published = published_keys(evidence);
    edit.drop_if(
        [&](const ChildKey& each) { return each.trust == Trust::trusted && !published.contains(each.rdata); },
        "superseded by " + key_text(rdata));
    if (const Result<> trusted = edit.trust(rdata, *method, fmt::format("by {}", method_token(*method)));
        !trusted)
        note_miss(edit, *edit.find(rdata), trusted.error());
}

/// The key of a provider that has left must not stay trusted. It goes once another is seen to stand.
void drop_withdrawn(KeyEdit& edit, const KeyEvidence& evidence, const Offer& offer, Time started) {
    const auto stands = [&](const ChildKey& key) {
        return key.trust == Trust::trusted && prove_key(key.rdata, evidence, offer, edit.now);
    };
    if (std::ranges::none_of(edit.keys, stands)) return;
    const std::set<Bytes> published = published_keys(evidence);
    edit.drop_if(
        [&](const ChildKey& key) {
            return key.trust == Trust::trusted && key.method != BootstrapMethod::manual &&
                   key.due <= started && !published.contains(key.rdata);
        },
        "which the child no longer publishes");
}

} // namespace

Result<BootstrapMethod> prove_key(const Bytes& key, const KeyEvidence& evidence, const Offer& offer,
                                  Time now) {
    using enum BootstrapMethod;
    TRY(check_key_at_apex(key, evidence, now));
    if (offer.offers(at_apex) && !usable_ds(evidence.delegation.ds).empty()) return at_apex;
    if (offer.offers(at_ns) && std::ranges::any_of(evidence.signals, [&](const Sighting& signal) {
            return vouches_for(signal, key);
        }))
        return at_ns;
    if (offer.offers(unsigned_child) && evidence.delegation.ds.empty()) {
        TRY(check_seen_everywhere(evidence));
        return unsigned_child;
    }
    if (offer.offers(at_ns)) return fail("no nameserver has the key at a _sig0key name that validates");
    return fail("no method on offer suits a child {} a DS",
                evidence.delegation.ds.empty() ? "without" : "with");
}

void review_keys(KeyEdit& edit, const KeyEvidence& evidence, const Offer& offer, Time started) {
    // The name may be delegated again, to somebody else.
    if (evidence.delegation.nameservers.empty())
        return edit.drop_if([](const ChildKey& key) { return key.trust != Trust::revoked; },
                            "since the delegation is gone");
    edit.drop_if(
        [&](const ChildKey& key) { return is_candidate(key) && key.since + candidate_lifetime <= started; },
        "which has waited too long");
    drop_withdrawn(edit, evidence, offer, started);

    std::vector<Bytes> candidates;
    for (ChildKey& key : edit.keys) {
        if (key.due > started || key.trust == Trust::revoked) continue;
        key.due = edit.now + edit.pace.recheck;
        if (key.trust == Trust::known && offer.bootstraps_by_itself()) candidates.push_back(key.rdata);
    }
    for (const Bytes& rdata : candidates)
        validate_candidate(edit, rdata, evidence, offer);
}

std::optional<Time> next_review(const std::vector<ChildKey>& keys) {
    std::optional<Time> next;
    for (const ChildKey& key : keys)
        if (key.trust != Trust::revoked) next = std::min(next.value_or(key.due), key.due);
    return next;
}

} // namespace hsync::agent::receiver
