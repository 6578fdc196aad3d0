#pragma once

#include "common/pipeline/supply.h"
#include "signer/store/zone_state.h"

/// The signer's part in a transfer chain, without its I/O.
namespace hsync::signer {

SourceUse source_use(const ZoneState& state);

/// Has the next output come after `wanted`, so that a peer can relay it. `served` is the serial of the
/// output, and `input` that of the input which it was made from.
Result<> pass_serial(ZoneState& state, uint32_t served, uint32_t input, uint32_t wanted);

} // namespace hsync::signer
