#pragma once

#include "common/pipeline/stage.h"
#include "signer/rollover/rules.h"
#include "signer/store/zone_state.h"

/// What a signer whose storage has gone back makes of the apex that its secondaries serve.
namespace hsync::signer {

/// Whether that apex has signatures which we only relayed, as far as our order and `input` tell.
bool was_relayed(const ZoneState& state, const Zone& witness, const Zone& input);

/// The ring with each key doing what it does in `witness`, and the waits started over. It comes back as it is
/// if it agrees with `witness`, or lacks a key that signs there.
Result<KeyRing> realigned(KeyRing ring, const Zone& witness, const KeyRules& rules, Time now);

} // namespace hsync::signer
