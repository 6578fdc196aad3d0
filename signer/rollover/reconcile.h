#pragma once

#include "signer/rollover/key_ring.h"
#include "signer/rollover/rules.h"

/// The key state machine. There is no script for each kind of rollover: keys are wanted or not, and `advance`
/// moves each record toward that as far as three rules allow.
///
///  - A key's DNSKEY is in every cache before its DS or its signatures appear, and stays until those have
///    left every cache.
///  - Signatures and DS are handed over, never just dropped, unless the zone is going unsigned.
///  - An algorithm's signatures are in every cache before its first DNSKEY appears, and stay until its last
///    DNSKEY has left.
///
/// The caller stores the ring, serves what it describes, and then reports that through observe.h.
namespace hsync::signer {

struct KeyRequest {
    KeyRole role = KeyRole::zsk;
    uint8_t algorithm = 0;
    bool operator==(const KeyRequest&) const = default;
};

/// The keys that the rules describe.
std::vector<KeyRequest> full_key_set(const KeyRules& rules);
/// Whether the wanted keys have the roles and the algorithm that the rules describe.
bool conforms(const KeyRing& ring, const KeyRules& rules);
/// When the key's successor is due, if that is known.
std::optional<Time> end_of_life(const KeyRing& ring, const Key& key, const KeyRules& rules);
/// The keys that are due. They go to `add_key` together, before the next `advance`.
std::vector<KeyRequest> keys_to_make(const KeyRing& ring, const KeyRules& rules, Time now);
/// Starts a rollover: the key takes the place of each that shares a duty with it or has another algorithm.
void add_key(KeyRing& ring, Key key);

/// Whether the key's waits end by the agent's signals. It sees what all providers serve, and we do not.
bool awaits_agent(const KeyRing& ring, const Key& key, const KeyRules& rules);
/// Drops the unwanted keys that no cache knows.
void forget_finished(KeyRing& ring);
/// Takes every step that is safe now, and forgets the keys that have left all caches.
KeyRing advance(KeyRing ring, const KeyRules& rules, Time now);
/// The next time at which `advance` or `keys_to_make` has something new to say without any news.
std::optional<Time> next_wakeup(const KeyRing& ring, const KeyRules& rules, Time now);

} // namespace hsync::signer
