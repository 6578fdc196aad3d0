#include "signer/rollover/prepare.h"

#include "signer/rollover/adopt.h"

#include <algorithm>

namespace hsync::signer {

KeyRing prepared(KeyRing ring) {
    if (ring.idle) return ring;
    ring = start_afresh(std::move(ring));
    ring.idle = !ring.keys.empty();
    return ring;
}

std::vector<KeyRequest> keys_to_prepare(const KeyRing& ring, const KeyRules& rules) {
    const bool imported =
        std::ranges::any_of(ring.keys, [](const Key& key) { return !key.published.hidden(); });
    if (imported) return {};
    if (!ring.is_complete() || (rules.automatic && !conforms(ring, rules))) return full_key_set(rules);
    std::vector<KeyRequest> requests;
    for (const Key& key : ring.keys)
        if (key.signal == Signal::rejected) requests.push_back({key.role, key.algorithm()});
    return requests;
}

void add_prepared(KeyRing& ring, Key key) {
    add_key(ring, std::move(key));
    forget_finished(ring);
    ring.idle = true;
}

} // namespace hsync::signer
