#pragma once

#include "agent/survey/survey.h"

namespace hsync::agent::receiver {

/// What a child asks for by CDS or CSYNC.
struct Wish {
    Delegation after;
    /// The range of inceptions among the servers' signatures on it. Providers sign at different times, and
    /// date back by different amounts.
    Time first_signed = Time::max();
    Time last_signed;

    void note_signature(Time inception) {
        first_signed = std::min(first_signed, inception);
        last_signed = std::max(last_signed, inception);
    }

    /// Old answers that still validate must not undo a later wish (RFC 7344 6.2), whose `first_signed` this
    /// is.
    Result<> check_not_older(Time granted) const {
        if (last_signed >= granted) return {};
        return fail("it was signed at {}, before the one that was last acted on", format_time(last_signed));
    }
};

} // namespace hsync::agent::receiver
