#pragma once

#include "signer/rollover/key_ring.h"
#include "signer/rollover/rules.h"

/// The facts that start the key state machine's clocks. A wait lasts until all that was served before the
/// change has left the caches, each version by its own TTL.
namespace hsync::signer {

struct ServedTtls {
    Seconds dnskey{};
    /// The largest of any signed RRset.
    Seconds data{};
};

/// A version with these TTLs is being served, or was until now.
void note_earlier_ttls(KeyRing& ring, ServedTtls ttls);
/// The version that the ring describes has just gone out.
void note_served(KeyRing& ring, ServedTtls ttls, const KeyRules& rules, Time now);

/// One parent server's DS RRset, which may be empty.
struct ParentAnswer {
    std::vector<Bytes> ds;
    Seconds ttl{};
};

/// `answers` holds one from every parent server. The clocks start only when all show the whole change.
void note_parent(KeyRing& ring, NameView zone, const std::vector<ParentAnswer>& answers,
                 const KeyRules& rules, Time now);
/// The operator's word that the parent has made the change. `ttl` is that of its earlier DS RRset.
void confirm_parent(KeyRing& ring, std::optional<Seconds> ttl, const KeyRules& rules, Time now);

/// The agent's word on a key, which ends the wait that it answers. False if the ring has no such key.
bool note_signal(KeyRing& ring, const KeySignal& signal);

} // namespace hsync::signer
