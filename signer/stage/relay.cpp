#include "signer/stage/relay.h"

namespace hsync::signer {

SourceUse source_use(const ZoneState& state) {
    const bool relays =
        state.order == Order::relay_signed || (state.order == Order::prepare && !state.ring.signs());
    return relays ? SourceUse::relay : SourceUse::standby;
}

Result<> pass_serial(ZoneState& state, uint32_t served, uint32_t input, uint32_t wanted) {
    if (!state.ring.signs()) return fail("we do not sign the zone, so its serial is not ours to move");
    TRY(check_serial_move(served, input, wanted));
    if (!serial_after(served, wanted) && (!state.serial_floor || serial_after(wanted, *state.serial_floor)))
        state.serial_floor = wanted;
    return {};
}

} // namespace hsync::signer
