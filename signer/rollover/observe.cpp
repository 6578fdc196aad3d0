#include "signer/rollover/observe.h"

#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::signer {
namespace {

void raise_ttl(CacheBound& cache, Seconds ttl) {
    cache.ttl = std::max(cache.ttl.value_or(ttl), ttl);
}

/// Records with `ttl` replace the earlier ones, which the last server stops handing out at `replaced`.
/// The horizon moves only where it matters, so that an ordinary version leaves the ring as it is.
void replace_records(CacheBound& cache, Seconds ttl, Time replaced, bool clock_starts) {
    const Seconds earlier = cache.ttl.value_or(ttl);
    if (clock_starts || ttl < earlier) cache.horizon = std::max(cache.horizon, replaced + earlier);
    cache.ttl = ttl;
}

void start_clocks(KeyRing& ring, Track Key::* track, CacheBound& cache, Seconds ttl, Time replaced) {
    const auto waiting = [&](const Key& key) { return (key.*track).awaits_clock(); };
    replace_records(cache, ttl, replaced, std::ranges::any_of(ring.keys, waiting));
    for (Key& key : ring.keys)
        if (waiting(key)) (key.*track).until = cache.horizon;
}

bool lists_key(const ParentAnswer& answer, NameView zone, const Key& key) {
    return std::ranges::any_of(answer.ds, [&](const Bytes& ds) { return ds_matches(ds, zone, key.dnskey); });
}

bool shows_change(const ParentAnswer& answer, NameView zone, const KeyRing& ring) {
    if (ring.unsigning) return answer.ds.empty();
    return std::ranges::all_of(ring.keys, [&](const Key& key) {
        return key.ds.unknown() || lists_key(answer, zone, key) == key.ds.present();
    });
}

} // namespace

void note_earlier_ttls(KeyRing& ring, ServedTtls ttls) {
    raise_ttl(ring.dnskey_cache, ttls.dnskey);
    raise_ttl(ring.data_cache, ttls.data);
}

void note_served(KeyRing& ring, ServedTtls ttls, const KeyRules& rules, Time now) {
    const Time replaced = now + rules.propagation_delay;
    start_clocks(ring, &Key::published, ring.dnskey_cache, ttls.dnskey, replaced);
    start_clocks(ring, &Key::signatures, ring.data_cache, ttls.data, replaced);
}

void note_parent(KeyRing& ring, NameView zone, const std::vector<ParentAnswer>& answers,
                 const KeyRules& rules, Time now) {
    if (answers.empty()) return;
    std::optional<Seconds> ttl;
    for (const ParentAnswer& answer : answers) {
        if (answer.ds.empty()) continue;
        ttl = std::max(ttl.value_or(answer.ttl), answer.ttl);
        // A DS that comes early, or comes back, binds its key as much as one that we asked for.
        for (Key& key : ring.keys) {
            if (key.ds.present() || !lists_key(answer, zone, key)) continue;
            key.ds = {key.ds.changing() ? Spread::withdrawing : Spread::unknown};
        }
    }
    const Time replaced = now + rules.parent_delay;
    const bool done = ring.awaits_parent() && std::ranges::all_of(answers, [&](const ParentAnswer& answer) {
                          return shows_change(answer, zone, ring);
                      });
    // The earlier RRset may have had the new TTL between two looks.
    if (ttl) raise_ttl(ring.ds_cache, *ttl);
    if (done)
        start_clocks(ring, &Key::ds, ring.ds_cache,
                     ttl.value_or(ring.ds_cache.ttl.value_or(rules.parent_ds_ttl)), replaced);
    else if (ttl)
        replace_records(ring.ds_cache, *ttl, replaced, false);
}

void confirm_parent(KeyRing& ring, std::optional<Seconds> ttl, const KeyRules& rules, Time now) {
    const Seconds assumed = ttl.value_or(rules.parent_ds_ttl);
    raise_ttl(ring.ds_cache, assumed);
    start_clocks(ring, &Key::ds, ring.ds_cache, assumed, now + rules.parent_delay);
}

bool note_signal(KeyRing& ring, const KeySignal& signal) {
    const auto key = std::ranges::find(ring.keys, signal.key_id, &Key::id);
    if (key == ring.keys.end()) return false;
    if (key->signal != Signal::rejected) {
        key->signal = signal.signal;
        key->rejection = signal.reason;
    }
    Track& track = key->track(signal.part);
    if (signal.signal == Signal::propagated && track.spread == Spread::introducing)
        track = {Spread::everywhere};
    // The agent sees only public nameservers, and our own output may still have the records.
    const bool is_served = track.until || signal.part == KeyPart::ds;
    if (signal.signal == Signal::removed && track.spread == Spread::withdrawing && is_served) track = {};
    return true;
}

} // namespace hsync::signer
