#include "agent/doctor/diagnosis.h"

#include <algorithm>

namespace hsync::agent::doctor {

Diagnosis judge_clock(const ClockEvidence& evidence) {
    // Beyond the first, TSIG, SIG(0) and the agents' own messages are refused.
    constexpr Seconds fatal_offset = 5min;
    constexpr Seconds worrying_offset = 30s;
    const std::string remedy = "set the clock, and keep it right with NTP (chrony or systemd-timesyncd)";
    const auto worst = std::ranges::max_element(
        evidence.readings, {}, [](const auto& reading) { return std::chrono::abs(reading.offset); });
    const Seconds offset = worst != evidence.readings.end() ? std::chrono::abs(worst->offset) : 0s;
    const auto difference = [&] {
        return fmt::format("our clock is {} {} that of {}", format_duration(offset),
                           worst->offset > 0s ? "behind" : "ahead of", worst->source);
    };
    if (offset >= fatal_offset) return {Grade::failed, difference(), remedy + ", here or there"};
    if (!evidence.signature_complaint.empty())
        return {Grade::failed, evidence.signature_complaint,
                remedy + "; if it is right, the forwarder has stale data"};
    if (offset >= worrying_offset) return {Grade::warning, difference(), remedy + ", here or there"};
    if (!evidence.is_steered)
        return {Grade::warning, "the kernel says that nothing keeps the clock right", remedy};
    return {Grade::ok,
            fmt::format("it is synchronised, and agrees with {} servers", evidence.readings.size())};
}

} // namespace hsync::agent::doctor
