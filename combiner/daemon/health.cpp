#include "combiner/daemon/health.h"

#include "combiner/daemon/status.h"

namespace hsync::combiner {

void assess_zone(Assessment& assessment, const Name& identity, const Mandate& mandate,
                 const ContributionEntries& contributions) {
    if (!mandate.problem.empty())
        assessment.add(
            Condition::attention, describe_problem(mandate),
            "have the owner mend HSYNC and HSYNCPARAM; if they are gone for good, run `intent forget`");
    for (const auto& [provider, roles] : mandate.in_force)
        if (const Roles intended = mandate.roles_intended(provider); roles != intended)
            assessment.add(Condition::busy, fmt::format("the roles of {} are changing from {} to {}",
                                                        provider, to_text(roles), to_text(intended)));
    for (const auto& [origin, entry] : contributions)
        for (const auto& [type, verdict] : entry.verdicts)
            if (verdict.outcome == ledger::Outcome::rejected)
                assessment.add(
                    Condition::attention,
                    fmt::format("{} from {} is rejected: {}", to_text(type), origin, verdict.reason),
                    origin == identity ? "mend what our agent contributes"
                                       : "tell that provider, or change our acceptance policy");
}

void measure_zone(Metrics& metrics, const Name& zone, const Mandate& mandate,
                  const ContributionEntries& contributions) {
    metrics.add({"zone_intent_broken", "Whether the zone's present HSYNC records cannot be put in force."},
                {{"zone", zone.text()}}, !mandate.problem.empty());
    if (!mandate.intent) return;
    using enum ledger::Outcome;
    std::map<ledger::Outcome, size_t> counts{{applied, 0}, {persisted_not_applied, 0}, {rejected, 0}};
    for (const auto& [origin, entry] : contributions)
        for (const auto& [type, verdict] : entry.verdicts)
            ++counts[verdict.outcome];
    for (const auto& [outcome, count] : counts)
        metrics.add({"zone_contributed_rrsets", "The providers' RRsets, by what became of them."},
                    {{"zone", zone.text()}, {"outcome", std::string(to_text(outcome))}}, count);
}

} // namespace hsync::combiner
