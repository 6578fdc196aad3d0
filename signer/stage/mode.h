#pragma once

#include "signer/rollover/terms.h"

namespace hsync::signer {

/// A zone's `dnssec-signing`.
enum class Signing : uint8_t { on, off, hsync };

/// What the input's HSYNC and HSYNCPARAM records say.
enum class IntentKind : uint8_t { none, no_signers, signers, broken };

struct Situation {
    Signing signing = Signing::hsync;
    bool agents_configured = false;
    std::optional<Order> order;
    IntentKind intent = IntentKind::none;

    /// We sign the zone now.
    bool signed_by_us = false;
    /// `zone unsign` was given, and not taken back.
    bool unsign_ordered = false;
    /// The policy asks to sign a signed input again, and the keys to do so are at hand.
    bool resign = false;

    bool input_signed = false;
    /// The output was made from this very input.
    bool input_accepted = false;
    /// The serial that a signed input must pass to be relayed, if it does not.
    std::optional<uint32_t> serial_in_the_way;
};

struct Decision {
    Mode mode = Mode::holding;
    /// Why the input is held, or else a warning, if there is one.
    std::string reason;
    /// The hold is a usual step on the way to signing, which the agent's next order ends.
    bool awaits_order = false;
};

/// Whether to sign an input, relay it or hold it back.
Decision decide_mode(const Situation& situation);

} // namespace hsync::signer
