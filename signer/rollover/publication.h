#pragma once

#include "signer/rollover/key_ring.h"
#include "signer/rollover/rules.h"

/// What a ring means to the outside: the parent, the agent and the operator.
namespace hsync::signer {

/// What the CDS and CDNSKEY RRsets ask of the parent. With neither member set there are none.
struct ParentRequest {
    std::vector<Bytes> dnskeys;
    bool remove_all = false;
};
ParentRequest parent_request(const KeyRing& ring, const KeyRules& rules);

/// Whether the parent should have the key's DS: now, or for a zone's first key, once the zone is ready.
bool wants_ds(const KeyRing& ring, const Key& key);
KeyPhase phase_of(const KeyRing& ring, const Key& key);

/// The process under way, such as "ZSK rollover"; empty if the keys are at rest.
std::string process_name(const KeyRing& ring);

struct Wait {
    enum class On : uint8_t { caches, publication, parent, peers };
    On on = On::caches;
    /// Completes "waiting for ...".
    std::string what;
    std::optional<Time> until;
};
/// Those with no end in sight first, then by their end.
std::vector<Wait> waits_of(const KeyRing& ring, const KeyRules& rules);

} // namespace hsync::signer
