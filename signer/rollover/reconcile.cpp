#include "signer/rollover/reconcile.h"

#include <algorithm>

namespace hsync::signer {
namespace {

void settle(Track& track, Time now) {
    if (!track.until || *track.until > now) return;
    track = {track.present() ? Spread::everywhere : Spread::hidden};
}

/// One pass over a ring. Each step sees what the steps before it did.
class Reconciler {
public:
    Reconciler(KeyRing& ring, bool shared, Time now) : ring_(ring), shared_(shared), now_(now) {}

    void run() {
        introduce(&Key::ds, &Reconciler::may_have_ds);
        withdraw(&Key::ds, &Reconciler::may_drop_ds);
        introduce(&Key::signatures, &Reconciler::may_sign);
        unsigned_before_ = !any([](const Key& key) { return key.published.present(); });
        introduce(&Key::published, &Reconciler::may_publish);
        withdraw(&Key::signatures, &Reconciler::may_stop_signing);
        withdraw(&Key::published, &Reconciler::may_unpublish);
    }

private:
    using Rule = bool (Reconciler::*)(const Key&) const;

    void introduce(Track Key::* track, Rule allowed) {
        for (Key& key : ring_.keys) {
            if (!ring_.wants(key) || (key.*track).present() || !(this->*allowed)(key)) continue;
            key.*track = {Spread::introducing};
            if (track != &Key::published && !key.active_since) key.active_since = now_;
            // Nothing stops an operator from handing in the DS of a zone's first key at once, or another
            // provider from asking for that of any key that it sees.
            if (track == &Key::published && (unsigned_before_ || shared_) && key.signs_keys())
                key.ds = {Spread::unknown};
        }
    }

    void withdraw(Track Key::* track, Rule allowed) {
        for (Key& key : ring_.keys)
            if (!ring_.wants(key) && ((key.*track).present() || (key.*track).unknown()) &&
                (this->*allowed)(key))
                key.*track = {Spread::withdrawing};
    }

    bool any(auto holds) const { return std::ranges::any_of(ring_.keys, holds); }

    /// Among the keys of this key's algorithm, itself included.
    bool any_alike(const Key& key, auto holds) const {
        return any([&](const Key& other) { return other.algorithm() == key.algorithm() && holds(other); });
    }

    bool algorithm_published(const Key& key) const {
        return any_alike(key, [](const Key& other) { return other.published.present(); });
    }

    bool algorithm_needed(const Key& key) const {
        if (any_alike(key, [&](const Key& other) { return ring_.wants(other) || !other.ds.hidden(); }))
            return true;
        if (ring_.unsigning) return any([](const Key& other) { return !other.ds.hidden(); });
        return !any([&](const Key& other) { return ring_.wants(other) && other.ds.present(); });
    }

    bool may_have_ds(const Key& key) const {
        return key.signs_keys() && key.published.everywhere() && any_alike(key, [](const Key& other) {
                   return other.signatures.everywhere() && other.published.everywhere();
               });
    }

    bool may_drop_ds(const Key& /*key*/) const {
        return ring_.unsigning ||
               any([&](const Key& heir) { return heir.wanted && heir.ds.present() && may_have_ds(heir); });
    }

    bool may_sign(const Key& key) const {
        return key.signs_data() && (key.published.everywhere() || !algorithm_published(key));
    }

    bool may_publish(const Key& key) const {
        return unsigned_before_ || algorithm_published(key) ||
               any_alike(key, [](const Key& other) { return other.signatures.everywhere(); });
    }

    bool may_stop_signing(const Key& key) const {
        const bool relieved = any_alike(key, [&](const Key& heir) {
            return ring_.wants(heir) && heir.signatures.present() &&
                   (heir.published.everywhere() || !key.published.present());
        });
        if (relieved) return true;
        if (algorithm_needed(key)) return false;
        return ring_.unsigning || !any_alike(key, [](const Key& other) { return !other.published.hidden(); });
    }

    bool may_unpublish(const Key& key) const {
        if (!algorithm_needed(key)) return true;
        if (!key.ds.hidden() || !key.signatures.hidden()) return false;
        return !key.signs_keys() || any_alike(key, [&](const Key& other) {
            return &other != &key && other.signs_keys() && other.published.present();
        });
    }

    KeyRing& ring_;
    bool shared_;
    Time now_;
    bool unsigned_before_ = false;
};

bool share_a_duty(const Key& a, const Key& b) {
    return (a.signs_keys() && b.signs_keys()) || (a.signs_data() && b.signs_data());
}

} // namespace

std::vector<KeyRequest> full_key_set(const KeyRules& rules) {
    if (rules.single_type) return {{KeyRole::csk, rules.algorithm}};
    return {{KeyRole::ksk, rules.algorithm}, {KeyRole::zsk, rules.algorithm}};
}

bool conforms(const KeyRing& ring, const KeyRules& rules) {
    return std::ranges::all_of(full_key_set(rules), [&](const KeyRequest& request) {
        const Key* key = ring.current(request.role);
        return key != nullptr && key->algorithm() == request.algorithm;
    });
}

std::optional<Time> end_of_life(const KeyRing& ring, const Key& key, const KeyRules& rules) {
    const Duration lifetime = key.signs_keys() ? rules.ksk_lifetime : rules.zsk_lifetime;
    if (!rules.automatic || !ring.wants(key) || !key.active_since || lifetime == 0s) return std::nullopt;
    // One rollover of a kind at a time, or a parent that never acts would let keys pile up.
    const bool rolling = std::ranges::any_of(
        ring.keys, [&](const Key& other) { return &other != &key && share_a_duty(key, other); });
    const bool established =
        (!key.signs_keys() || key.ds.everywhere()) && (!key.signs_data() || key.signatures.everywhere());
    if (rolling || !established) return std::nullopt;
    return *key.active_since + lifetime;
}

std::vector<KeyRequest> keys_to_make(const KeyRing& ring, const KeyRules& rules, Time now) {
    if (ring.unsigning) return {};
    if (!ring.is_complete() || (rules.automatic && !conforms(ring, rules))) return full_key_set(rules);
    std::vector<KeyRequest> requests;
    for (const Key& key : ring.keys) {
        const auto end = end_of_life(ring, key, rules);
        if ((end && *end <= now) || (key.wanted && key.signal == Signal::rejected))
            requests.push_back({key.role, key.algorithm()});
    }
    return requests;
}

void add_key(KeyRing& ring, Key key) {
    for (Key& other : ring.keys) {
        if (!share_a_duty(key, other) && other.algorithm() == key.algorithm()) continue;
        // Seeing its signatures, other providers may have published its algorithm although we have not.
        if (other.wanted && other.signatures.present() && other.published.hidden())
            other.published = {Spread::withdrawing};
        other.wanted = false;
    }
    ring.keys.push_back(std::move(key));
}

bool awaits_agent(const KeyRing& ring, const Key& key, const KeyRules& rules) {
    return rules.await_peers && !ring.unsigning && !key.material.secret.empty();
}

void forget_finished(KeyRing& ring) {
    const auto finished = [&](const Key& key) {
        return !ring.wants(key) && key.published.hidden() && key.signatures.hidden() && key.ds.hidden();
    };
    for (const Key& key : ring.keys)
        if (finished(key)) ring.former.push_back(key.dnskey);
    std::erase_if(ring.keys, finished);
    while (ring.former.size() > KeyRing::most_former)
        ring.former.erase(ring.former.begin());
}

KeyRing advance(KeyRing ring, const KeyRules& rules, Time now) {
    for (Key& key : ring.keys) {
        if (awaits_agent(ring, key, rules)) continue;
        settle(key.published, now);
        settle(key.signatures, now);
        settle(key.ds, now);
    }
    for (std::vector<Key> before; before != ring.keys;) {
        before = ring.keys;
        Reconciler(ring, rules.await_peers, now).run();
    }
    forget_finished(ring);
    return ring;
}

std::optional<Time> next_wakeup(const KeyRing& ring, const KeyRules& rules, Time now) {
    std::optional<Time> next;
    const auto consider = [&](std::optional<Time> time) {
        if (time && (!next || *time < *next)) next = std::max(*time, now);
    };
    for (const Key& key : ring.keys) {
        consider(end_of_life(ring, key, rules));
        if (awaits_agent(ring, key, rules)) continue;
        consider(key.published.until);
        consider(key.signatures.until);
        consider(key.ds.until);
    }
    return next;
}

} // namespace hsync::signer
