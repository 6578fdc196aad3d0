#pragma once

#include "common/pipeline/stage.h"
#include "signer/rollover/key_ring.h"
#include "signer/rollover/rules.h"

/// Whether signing with the keys at hand would break a zone that is already signed.
namespace hsync::signer {

/// The previous output has signatures, and they are not merely relayed.
bool output_is_ours(const Versions& versions);

struct Takeover {
    /// The policy forbids making a zone's first keys unasked.
    bool manual = false;
    /// The agent orders signing, so the agents see to it that resolvers can follow.
    bool ordered = false;
    /// `zone sign --force`.
    bool forced = false;
};

/// The ring to sign with, put to use if it was idle; it may be empty. The error says which keys are missing.
Result<KeyRing> ring_to_sign_with(KeyRing ring, const Versions& versions, Takeover takeover,
                                  const KeyRules& rules, Time now);

} // namespace hsync::signer
