#include "signer/stage/health.h"

#include "common/crypto/rrsig.h"

namespace hsync::signer {
namespace {

struct SignatureDeadlines {
    /// They should have been replaced by then.
    Time overdue;
    Time critical;
    Time expiry;
};

/// Of signatures that we have not made in this run, we know only those at the apex.
std::optional<SignatureDeadlines> deadlines_at_apex(const Node& apex, Time now) {
    std::optional<SignatureDeadlines> first;
    for_each_rrsig(apex, [&](const Rrsig& rrsig) {
        const Time expiry = from_signature_time(rrsig.expiration, now);
        const Duration validity = expiry - from_signature_time(rrsig.inception, now);
        if (!first || expiry < first->expiry)
            first = {expiry - validity / 12, expiry - validity / 24, expiry};
    });
    return first;
}

std::optional<SignatureDeadlines> deadlines_of(const ZoneReport& report, const std::optional<Zone>& output,
                                               Time now) {
    if (!report.earliest_expiry) return output ? deadlines_at_apex(output->apex(), now) : std::nullopt;
    const Time expiry = *report.earliest_expiry;
    const Duration refresh = report.options.policy->signing.refresh;
    return SignatureDeadlines{expiry - refresh + std::min<Duration>(refresh / 4, 1h), expiry - refresh / 4,
                              expiry};
}

} // namespace

void assess_zone(hsync::Assessment& assessment, const ZoneReport& report, const std::optional<Zone>& output,
                 Time now) {
    if (const auto deadlines = deadlines_of(report, output, now); deadlines && now >= deadlines->overdue)
        assessment.add(
            now >= deadlines->critical ? Condition::danger : Condition::attention,
            fmt::format("signatures {} at {}", now < deadlines->expiry ? "begin to expire" : "expired",
                        format_time(deadlines->expiry)),
            report.mode == Mode::relaying ? "have whoever signs the zone send a fresh version"
                                          : "remove what holds up signing; `zone history` shows it");
    for (const std::string& warning : report.warnings)
        assessment.add(Condition::attention, warning,
                       "remove that cause; `zone history` shows when it began");
    const std::string action = operator_action(report);
    if (const std::string process = process_text(report); !process.empty() || !action.empty())
        assessment.add(action.empty() ? Condition::busy : Condition::attention,
                       process.empty() ? "the parent's DS RRset has to change" : process, action);
}

void measure_zone(Metrics& metrics, const ZoneReport& report, const std::optional<Zone>& output, Time now) {
    const std::string zone = report.zone.text();
    if (const auto deadlines = deadlines_of(report, output, now)) {
        metrics.add({"zone_rrsig_expiry_timestamp_seconds", "When the first served signature expires."},
                    {{"zone", zone}}, deadlines->expiry);
        metrics.add(
            {"zone_rrsig_overdue_timestamp_seconds", "When that signature should long have been replaced."},
            {{"zone", zone}}, deadlines->overdue);
    }
    metrics.add({"zone_mode", "Always 1; the label tells what the signer does with the zone."},
                {{"zone", zone}, {"mode", std::string(to_text(report.mode))}}, 1);
    metrics.add(
        {"zone_awaits_parent", "Whether the parent has to change the DS RRset, and no agent sees to it."},
        {{"zone", zone}}, !operator_action(report).empty());
    std::map<std::pair<std::string, std::string>, size_t> keys;
    for (const Key& key : report.state.ring.keys)
        ++keys[{std::string(to_text(key.role)), std::string(phase_text(report.state.ring, key))}];
    for (const auto& [kind, count] : keys)
        metrics.add({"zone_keys", "Our keys for the zone."},
                    {{"zone", zone}, {"role", kind.first}, {"state", kind.second}}, count);
}

} // namespace hsync::signer
