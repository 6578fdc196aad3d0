#pragma once

#include "common/base/bytes.h"
#include "common/base/time.h"
#include "signer/rollover/terms.h"

#include <optional>
#include <string>
#include <vector>

/// The keys of one zone, and how far each of their records has spread through resolvers' caches.
namespace hsync::signer {

struct Track {
    Spread spread = Spread::hidden;
    /// When the change will have reached every cache. Unset until it has been served.
    std::optional<Time> until;

    bool present() const { return spread == Spread::introducing || spread == Spread::everywhere; }
    bool everywhere() const { return spread == Spread::everywhere; }
    bool hidden() const { return spread == Spread::hidden; }
    bool changing() const { return spread == Spread::introducing || spread == Spread::withdrawing; }
    bool unknown() const { return spread == Spread::unknown; }
    bool awaits_clock() const { return changing() && !until; }
    bool operator==(const Track&) const = default;
};

/// How to reach a private key.
struct KeyMaterial {
    /// The id of a PKCS #11 keystore; empty for a software key.
    std::string keystore;
    /// A software key itself, or the object id in the token. Empty if only the public key is known.
    Bytes secret;
    bool operator==(const KeyMaterial&) const = default;
};

struct Key {
    std::string id;
    Bytes dnskey;
    KeyRole role = KeyRole::zsk;
    KeyMaterial material;
    Time created;
    /// When its first signature or its DS went out. Its lifetime counts from here.
    std::optional<Time> active_since;
    /// False once another key is to take its place.
    bool wanted = true;

    /// A KSK's signature travels with the DNSKEY RRset, so this stands for both.
    Track published;
    /// Its signatures over the zone's data.
    Track signatures;
    Track ds;

    std::optional<Signal> signal;
    std::string rejection;

    bool signs_keys() const { return role != KeyRole::zsk; }
    bool signs_data() const { return role != KeyRole::ksk; }
    Track& track(KeyPart part);
    uint8_t algorithm() const;
    /// Like "KSK 12345".
    std::string label() const;
    bool operator==(const Key&) const = default;
};

/// For how long caches may hold one kind of record.
struct CacheBound {
    /// Of what is served now.
    std::optional<Seconds> ttl;
    /// By then, all that was served before has left the caches. It never moves back.
    Time horizon;
    bool operator==(const CacheBound&) const = default;
};

struct KeyRing {
    static constexpr size_t most_former = 16;

    /// Oldest first.
    std::vector<Key> keys;
    CacheBound dnskey_cache;
    CacheBound data_cache;
    CacheBound ds_cache;
    /// The zone is on its way back to unsigned, or has arrived.
    bool unsigning = false;
    /// The keys are not in use: they were just imported, or the zone is relayed. See adopt.h.
    bool idle = false;
    /// The DNSKEYs of the last few keys that have gone, so that an echo of one is not taken for a peer's.
    std::vector<Bytes> former;

    bool wants(const Key& key) const { return key.wanted && !unsigning; }
    /// The wanted key of that role, if any.
    const Key* current(KeyRole role) const;
    /// It has a wanted key for each duty.
    bool is_complete() const;
    bool knows(ByteView dnskey) const;
    /// Whether the zone that goes out has signatures.
    bool signs() const;
    /// Whether the parent has yet to be seen to change its DS RRset.
    bool awaits_parent() const;
    bool operator==(const KeyRing&) const = default;
};

/// The id that a key gets: a digest of its DNSKEY.
std::string key_id(ByteView dnskey);

/// Whether a new key's tag, or the tag that it would have once revoked, clashes with one of `others`.
bool tag_collides(ByteView dnskey, const std::vector<Bytes>& others);

} // namespace hsync::signer
