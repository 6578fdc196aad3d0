#include "signer/stage/mode.h"

namespace hsync::signer {
namespace {

Decision relay_signed_input(const Situation& situation) {
    if (!situation.serial_in_the_way) return {Mode::relaying};
    // Holding the only input that we have would let our own signatures expire.
    const bool keep_signing = situation.signed_by_us && situation.input_accepted;
    return {keep_signing ? Mode::signing : Mode::holding,
            fmt::format("the signed input cannot be relayed until the upstream's serial is past {}",
                        *situation.serial_in_the_way)};
}

Decision keep_signing(const Situation& situation) {
    const bool wanted = situation.order ? situation.order == Order::sign || situation.order == Order::prepare
                                        : situation.signing == Signing::on;
    if (situation.unsign_ordered || (wanted && situation.signing != Signing::off)) return {Mode::signing};
    if (situation.order == Order::relay_signed)
        return {Mode::signing, "still signing, until a copy signed by another provider arrives"};
    return {Mode::signing, "still signing, since the parent may have a DS; 'zone unsign' ends that safely"};
}

Decision decide_for_unsigned_input(const Situation& situation) {
    if (situation.order == Order::relay_signed)
        return {Mode::holding, "other providers sign this zone, but the input is unsigned"};
    if (situation.order == Order::prepare && situation.signing == Signing::off)
        return {Mode::holding, "the agent orders keys, but the zone has 'dnssec-signing: off'"};
    if (situation.order == Order::prepare)
        return {Mode::holding, "our keys are prepared; waiting for the agent's order to sign", true};
    const bool may_sign = situation.signing == Signing::on && !situation.unsign_ordered;
    if (situation.intent == IntentKind::signers) {
        if (situation.agents_configured)
            return {Mode::holding, "the zone's HSYNCPARAM names signers; waiting for the agent's order",
                    true};
        if (may_sign) return {Mode::signing};
        return {Mode::holding,
                "the zone's HSYNCPARAM names signers, but the input is unsigned and no agent is "
                "configured; set 'agents', or 'dnssec-signing: on'"};
    }
    if (situation.order == Order::relay || situation.order == Order::unsign ||
        situation.intent == IntentKind::no_signers)
        return {Mode::relaying};
    if (situation.intent == IntentKind::broken && situation.agents_configured)
        return {Mode::holding, "the zone's HSYNC records are broken, so it is not known who signs it"};
    return {may_sign ? Mode::signing : Mode::relaying};
}

} // namespace

Decision decide_mode(const Situation& situation) {
    if (situation.order == Order::relay_signed && situation.input_signed)
        return relay_signed_input(situation);
    // Whatever the input's intent says by now: an order that waited could strike when the zone is secure
    // again.
    if (situation.order == Order::unsign && situation.signed_by_us && !situation.input_signed)
        return {Mode::relaying};
    if (situation.signed_by_us) return keep_signing(situation);
    if (situation.order == Order::sign && !situation.unsign_ordered) {
        if (situation.signing != Signing::off) return {Mode::signing};
        return {Mode::holding, "the agent orders signing, but the zone has 'dnssec-signing: off'"};
    }
    if (!situation.input_signed) return decide_for_unsigned_input(situation);
    const bool resign =
        situation.resign && situation.signing == Signing::on && !situation.order && !situation.unsign_ordered;
    return resign ? Decision{Mode::signing} : relay_signed_input(situation);
}

} // namespace hsync::signer
