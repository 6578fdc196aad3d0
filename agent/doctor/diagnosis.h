#pragma once

#include "common/base/time.h"

#include <vector>

namespace hsync::agent::doctor {

enum class Grade : uint8_t { ok, skipped, warning, failed };

/// What one check has found.
struct Diagnosis {
    Grade grade = Grade::ok;
    std::string finding;
    /// How to mend it.
    std::string remedy;
};

/// What others have shown of the time, which the other checks gather in passing.
struct ClockEvidence {
    struct Reading {
        std::string source;
        /// Its clock less ours.
        Seconds offset;
    };
    std::vector<Reading> readings;
    /// Set if no signature over a trust anchor's keys is valid at our time; it says why.
    std::string signature_complaint;
    /// Whether the kernel believes that something such as NTP steers the clock.
    bool is_steered = true;
};

Diagnosis judge_clock(const ClockEvidence& evidence);

} // namespace hsync::agent::doctor
