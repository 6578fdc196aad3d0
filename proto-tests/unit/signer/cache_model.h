#pragma once

#include "proto-tests/unit/support/dns.h"

#include "common/crypto/algorithm.h"
#include "common/dns/rdata.h"
#include "signer/rollover/observe.h"
#include "signer/rollover/publication.h"
#include "signer/rollover/reconcile.h"

#include <deque>
#include <map>
#include <set>

/// A signer, a parent and every resolver's cache, in virtual time. The caches know nothing of key states:
/// they hold what was served, for as long as its TTL allows.
namespace hsync::test {

using KeySet = std::set<Bytes>;

/// Every version of one RRset that some cache may still hold.
template <class Value>
class Cached {
public:
    /// Lagging servers hand out the version before for another `lag`.
    void serve(const Value& value, Duration ttl, Duration lag, Time now) {
        if (current_) expiries_[*current_] = std::max(expiries_[*current_], now + lag + ttl_);
        current_ = value;
        ttl_ = ttl;
    }

    std::vector<Value> at(Time now) const {
        std::vector<Value> values{current()};
        for (const auto& [value, expiry] : expiries_)
            if (expiry > now) values.push_back(value);
        return values;
    }

    Duration ttl() const { return ttl_; }
    Value current() const { return current_.value_or(Value()); }

private:
    std::optional<Value> current_;
    Duration ttl_{};
    std::map<Value, Time> expiries_;
};

struct DnskeyRRset {
    KeySet keys;
    KeySet signers;
    auto operator<=>(const DnskeyRRset&) const = default;
};

/// As the strictest validator sees it: each algorithm in the DS RRset needs a whole chain, and each in the
/// DNSKEY RRset a signature over the data.
inline bool validates(const KeySet& ds, const DnskeyRRset& dnskeys, const KeySet& data_signers) {
    const auto has = [](const KeySet& set, const Bytes& like, const KeySet& within) {
        return std::ranges::any_of(set, [&](const Bytes& key) {
            return dnskey_algorithm(key) == dnskey_algorithm(like) && within.contains(key);
        });
    };
    const auto chained = [&](const Bytes& key) {
        return has(ds, key, dnskeys.signers) && has(data_signers, key, dnskeys.keys);
    };
    const auto in_use = [&](const Bytes& key) { return has(data_signers, key, data_signers); };
    return ds.empty() || (std::ranges::all_of(ds, chained) && std::ranges::all_of(dnskeys.keys, in_use));
}

/// A fact that is hidden from the state machine, which then waits too little.
enum class Cut : uint8_t { nothing, dnskey_ttl, data_ttl, ds_ttl, propagation_delay };

class KeyWorld {
public:
    static constexpr Time start = from_unix_seconds(1'800'000'000);

    signer::KeyRing ring;
    signer::KeyRules rules{.zsk_lifetime = 0s};
    signer::ServedTtls ttls{1h, 6h};
    Seconds ds_ttl = 12h;
    /// From reading the CDS to serving the DS. Without one, the parent ignores CDS.
    std::optional<Duration> parent_lag = 30min;
    /// While false, the signer's steps are stored, but no version goes out.
    bool publishing = true;
    Cut cut = Cut::nothing;
    Time now = start;

    Cached<KeySet> ds;
    Cached<DnskeyRRset> dnskeys;
    Cached<KeySet> data;
    /// The first moment at which some mix of cached records did not validate.
    std::optional<Time> bogus_at;

    KeyWorld() { publish(); }

    signer::Key make_key(signer::KeyRequest request) {
        Bytes public_key;
        put_u32(public_key, ++keys_made_);
        const Bytes dnskey = make_dnskey(request.role == signer::KeyRole::zsk ? 256 : 257,
                                         Algorithm{request.algorithm}, public_key);
        return {.id = std::to_string(keys_made_),
                .dnskey = dnskey,
                .role = request.role,
                .material = {.secret = {1}},
                .created = now};
    }

    /// Returns the new key's DNSKEY.
    Bytes roll(signer::KeyRole role) {
        add_key(ring, make_key({role, key(role).algorithm()}));
        return ring.keys.back().dnskey;
    }

    const signer::Key& key(signer::KeyRole role) const {
        REQUIRE(ring.current(role) != nullptr);
        return *ring.current(role);
    }

    void run_for(Duration span) {
        run_until([] { return false; }, span);
    }

    /// Wakes the machine only when it has asked for that, or has news. False if `limit` ran out.
    bool run_until(const std::function<bool()>& done, Duration limit = 60 * 24h) {
        const Time end = now + limit;
        for (step(); !done() && now < end; step()) {
            Time next = std::min(end, publishing ? next_wakeup(ring, rules, now).value_or(end) : end);
            if (!pending_.empty()) next = std::min(next, pending_.front().first);
            now = std::max(next, now + 1ms);
        }
        return done();
    }

    bool settle() {
        return run_until([&] { return waits_of(ring, rules).empty() && pending_.empty(); });
    }

    void set_parent(const KeySet& keys) {
        ds.serve(keys, ds_ttl, rules.parent_delay, now);
        check();
    }

private:
    void step() {
        for (; !pending_.empty() && pending_.front().first <= now; pending_.pop_front())
            set_parent(pending_.front().second);
        for (std::optional<signer::KeyRing> before; before != ring;) {
            before = ring;
            for (const signer::KeyRequest& request : keys_to_make(ring, rules, now))
                add_key(ring, make_key(request));
            ring = advance(ring, rules, now);
            if (publishing) publish();
            ask_parent();
        }
    }

    void publish() {
        DnskeyRRset rrset;
        KeySet data_signers;
        for (const signer::Key& each : ring.keys) {
            if (each.published.present()) rrset.keys.insert(each.dnskey);
            if (each.published.present() && each.signs_keys()) rrset.signers.insert(each.dnskey);
            if (each.signatures.present()) data_signers.insert(each.dnskey);
        }
        dnskeys.serve(rrset, ttls.dnskey, rules.propagation_delay, now);
        data.serve(data_signers, ttls.data, rules.propagation_delay, now);
        check();

        signer::KeyRules told = rules;
        if (cut == Cut::propagation_delay) told.propagation_delay = 0s;
        note_served(ring, {cut == Cut::dnskey_ttl ? 0s : ttls.dnskey, cut == Cut::data_ttl ? 0s : ttls.data},
                    told, now);

        const signer::ParentRequest request = parent_request(ring, rules);
        const KeySet asked(request.dnskeys.begin(), request.dnskeys.end());
        const KeySet expected = pending_.empty() ? ds.current() : pending_.back().second;
        if (parent_lag && (request.remove_all || !asked.empty()) && asked != expected)
            pending_.emplace_back(now + *parent_lag, asked);
    }

    void ask_parent() {
        if (std::ranges::none_of(ring.keys, [](const signer::Key& each) { return each.ds.changing(); }))
            return;
        signer::ParentAnswer answer{.ttl = cut == Cut::ds_ttl ? 0s : std::chrono::floor<Seconds>(ds.ttl())};
        for (const Bytes& dnskey : ds.current())
            answer.ds.push_back(must(make_ds(zone_, dnskey)));
        note_parent(ring, zone_, {answer}, rules, now);
    }

    void check() {
        for (const KeySet& cached_ds : ds.at(now))
            for (const DnskeyRRset& cached_keys : dnskeys.at(now))
                for (const KeySet& cached_data : data.at(now))
                    if (!bogus_at && !validates(cached_ds, cached_keys, cached_data)) bogus_at = now;
    }

    Name zone_ = name("example.com.");
    uint32_t keys_made_ = 0;
    std::deque<std::pair<Time, KeySet>> pending_;
};

} // namespace hsync::test
