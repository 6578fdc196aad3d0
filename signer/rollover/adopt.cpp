#include "signer/rollover/adopt.h"

#include "common/dns/rdata.h"
#include "signer/rollover/observe.h"
#include "signer/rollover/reconcile.h"

#include <algorithm>

namespace hsync::signer {
namespace {

/// Assumed for a previous signer whose zone we have never seen.
constexpr Seconds unseen_ttl = 24h;

struct SignerTag {
    uint8_t algorithm = 0;
    uint16_t tag = 0;
    bool operator==(const SignerTag&) const = default;
};

SignerTag tag_of(const Key& key) {
    return {key.algorithm(), key_tag(key.dnskey)};
}

std::vector<SignerTag> signers_of(const Node& apex, RRType type) {
    constexpr size_t algorithm_offset = 2;
    constexpr size_t tag_offset = 16;
    std::vector<SignerTag> tags;
    if (const auto signatures = apex.signatures(type))
        for (const ByteView rrsig : signatures->rdatas())
            tags.push_back({rrsig[algorithm_offset], load_u16(&rrsig[tag_offset])});
    return tags;
}

bool signs_type(const Key& key, const Node& apex, RRType type) {
    return std::ranges::count(signers_of(apex, type), tag_of(key)) > 0;
}

Standing standing_of(const Key& key) {
    if (!key.wanted) return Standing::retired;
    return key.active_since ? Standing::active : Standing::successor;
}

void set_standing(Key& key, Standing standing, bool published, Time now) {
    key.wanted = standing != Standing::retired;
    key.published = {published ? Spread::introducing : Spread::hidden};
    key.ds = {published && key.signs_keys() ? Spread::unknown : Spread::hidden};
    key.signatures = {};
    if (key.signs_data() && standing == Standing::active)
        key.signatures = {Spread::introducing};
    else if (key.signs_data() && published)
        key.signatures = {Spread::withdrawing};
    if (standing == Standing::active && !key.active_since) key.active_since = now;
    if (standing == Standing::successor) key.active_since.reset();
}

void learn_from_apex(Key& key, const Node& apex, Time now) {
    const bool signs_soa = signs_type(key, apex, RRType::SOA);
    const bool signs_dnskey = signs_type(key, apex, RRType::DNSKEY);
    const bool alone = signers_of(apex, RRType::DNSKEY).size() == 1;
    if (signs_soa && (key.signs_keys() || (signs_dnskey && alone))) key.role = KeyRole::csk;

    Standing standing = standing_of(key);
    if (key.signs_data() ? signs_soa : signs_dnskey)
        standing = Standing::active;
    else if (standing == Standing::active)
        standing = Standing::retired;
    const auto dnskeys = apex.find(RRType::DNSKEY);
    set_standing(key, standing, dnskeys && dnskeys->contains(key.dnskey), now);
}

/// Cached signatures may still need a key that we were not given.
void keep_public_keys(KeyRing& ring, const Node& apex, Time now) {
    for (const Bytes& dnskey : apex.rdatas(RRType::DNSKEY)) {
        const auto alike = [&](const Key& key) { return key.algorithm() == dnskey_algorithm(dnskey); };
        if (ring.knows(dnskey) || std::ranges::none_of(ring.keys, alike)) continue;
        Key key{.id = key_id(dnskey), .dnskey = dnskey, .created = now};
        set_standing(key, Standing::retired, true, now);
        ring.keys.push_back(std::move(key));
    }
}

/// A key folder may still hold the files of an algorithm that no longer signs.
void drop_bygone_algorithms(KeyRing& ring) {
    for (Key& key : ring.keys) {
        const auto alive = [&](const Key& other) {
            return other.wanted && other.algorithm() == key.algorithm();
        };
        if (std::ranges::none_of(ring.keys, alive)) key.published = key.signatures = key.ds = {};
    }
}

/// Of the keys that share a duty, the latest is wanted and the others retire.
void choose_wanted(KeyRing& ring, const KeyRules& rules) {
    std::vector<Key> keys = std::exchange(ring.keys, {});
    std::ranges::stable_sort(keys, {}, [&](const Key& key) {
        return std::tuple(key.wanted, key.algorithm() == rules.algorithm, standing_of(key), key.active_since);
    });
    for (Key& key : keys)
        add_key(ring, std::move(key));
}

Result<> check_complete(const KeyRing& ring) {
    for (const Key& key : ring.keys) {
        if (!key.published.present()) continue;
        const auto any_alike = [&](auto holds) {
            return std::ranges::any_of(ring.keys, [&](const Key& other) {
                return other.algorithm() == key.algorithm() && holds(other);
            });
        };
        if (!any_alike([](const Key& other) { return other.signatures.present(); }))
            return fail("{} has no active ZSK beside it; import one, or import the key with --role csk",
                        key.label());
        if (!any_alike([](const Key& other) { return other.signs_keys() && other.published.present(); }))
            return fail("{} has no KSK beside it; import one, or import the key with --role csk",
                        key.label());
    }
    return {};
}

Time newest_creation(const KeyRing& ring) {
    Time newest;
    for (const Key& key : ring.keys)
        newest = std::max(newest, key.created);
    return newest;
}

} // namespace

void add_imported(KeyRing& ring, Key key, Standing standing) {
    const Time created = key.created;
    set_standing(key, standing, true, created);
    std::erase_if(ring.keys, [&](const Key& other) { return other.id == key.id; });
    ring.keys.push_back(std::move(key));
    ring.idle = true;
    ring.unsigning = false;
}

KeyRing set_aside(KeyRing ring, Time now) {
    for (Key& key : ring.keys)
        set_standing(key, standing_of(key), key.published.present(), now);
    ring.idle = true;
    return ring;
}

std::vector<uint16_t> missing_signers(const KeyRing& ring, const Node& apex) {
    std::vector<uint16_t> missing;
    for (const RRType type : {RRType::DNSKEY, RRType::SOA}) {
        for (const SignerTag signer : signers_of(apex, type)) {
            const bool held = std::ranges::any_of(ring.keys, [&](const Key& key) {
                return tag_of(key) == signer && !key.material.secret.empty();
            });
            if (!held && std::ranges::count(missing, signer.tag) == 0) missing.push_back(signer.tag);
        }
    }
    return missing;
}

Result<KeyRing> adopt(KeyRing ring, const Node& served, const KeyRules& rules, Time now) {
    if (served) {
        for (Key& key : ring.keys)
            learn_from_apex(key, served, now);
        keep_public_keys(ring, served, now);
    } else {
        if (std::ranges::none_of(ring.keys, &Key::wanted))
            return fail("no imported key is active; import the keys that sign the zone");
        drop_bygone_algorithms(ring);
        note_earlier_ttls(ring, {unseen_ttl, unseen_ttl});
    }
    TRY(check_complete(ring));
    choose_wanted(ring, rules);
    ring.idle = false;
    return ring;
}

KeyRing start_afresh(KeyRing ring) {
    for (Key& key : std::exchange(ring.keys, {})) {
        key.published = key.signatures = key.ds = {};
        key.active_since.reset();
        key.signal.reset();
        if (key.wanted) add_key(ring, std::move(key));
    }
    ring.idle = false;
    return ring;
}

KeyRing merge_rings(const KeyRing& live, const KeyRing& restored) {
    if (live.keys.empty() && live.former.empty()) return restored;
    const bool restored_is_newer = !live.keys.empty() && newest_creation(restored) > newest_creation(live);
    KeyRing merged = restored_is_newer ? restored : live;
    // A ring with so long a history has forgotten its earliest keys, and is not one that started over.
    if (merged.former.size() == KeyRing::most_former) return merged;
    std::vector<Key> unknown;
    for (Key key : (restored_is_newer ? live : restored).keys) {
        if (merged.knows(key.dnskey)) continue;
        key.wanted = false;
        // It has not been served lately, so its records start to spread again.
        for (Track* track : {&key.published, &key.signatures})
            *track = {track->present() ? Spread::introducing : track->spread};
        if (!key.ds.hidden()) key.ds = {Spread::unknown};
        unknown.push_back(std::move(key));
    }
    merged.keys.insert(merged.keys.begin(), unknown.begin(), unknown.end());
    return merged;
}

} // namespace hsync::signer
