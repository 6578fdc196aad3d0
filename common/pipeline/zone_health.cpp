#include "common/pipeline/zone_health.h"

#include "common/base/clock.h"

namespace hsync {
namespace {

void assess_outlet(Assessment& assessment, const Outlet& outlet) {
    for (const std::string& problem : outlet.notify_problems())
        assessment.add(Condition::attention, problem,
                       "see that this secondary runs and takes our NOTIFY, then run `zone notify`");
}

void assess_intake(Assessment& assessment, Pipe& pipe) {
    const std::string remedy =
        "see that a primary runs and lets us transfer the zone, then run `zone refresh`";
    const std::string& problem = pipe.intake().feed().problem();
    const std::optional<Time> expiry = pipe.intake().schedule().expires_at();
    if (pipe.expired())
        assessment.add(Condition::danger, "the zone has expired, so the secondaries get no more of it",
                       remedy);
    if (!problem.empty())
        assessment.add(Condition::attention, problem,
                       expiry && !pipe.expired()
                           ? fmt::format("{}; our copy lasts until {}", remedy, format_time(*expiry))
                           : remedy);
    else if (!pipe.output() && pipe.problem().empty())
        assessment.add(Condition::busy, "the first version is on its way");
}

void assess_pipe(Assessment& assessment, Pipe& pipe) {
    if (!pipe.problem().empty())
        assessment.add(
            Condition::attention, pipe.problem(),
            fmt::format("remove that cause, and it is tried again by itself; {} is served meanwhile",
                        pipe.output() ? "the last good version" : "nothing"));
    if (pipe.recovery().is_under_way())
        assessment.add(
            Condition::attention, pipe.recovery_problem(),
            "the secondaries keep their last version meanwhile; if this lasts, see the agent's status, "
            "and Recovery in the operations guide");
    if (const std::string jump = clock_problem(); !jump.empty())
        assessment.add(Condition::attention, jump, "compare the system clock with another machine's");
    if (!pipe.alarm().empty())
        assessment.add(Condition::attention, pipe.alarm(),
                       "the agent's status shows which provider should supply the zone; ask that one");
    assess_intake(assessment, pipe);
    pipe.stage().assess(assessment);
    assess_outlet(assessment, pipe.outlet());
}

void measure_outlet(Metrics& metrics, const Labels& labels, const Outlet& outlet) {
    if (const auto& served = outlet.zone())
        metrics.add({"zone_output_serial", "The serial that is served."}, labels, served->serial());
    metrics.add({"zone_notify_failures", "Secondaries whose last NOTIFY failed."}, labels,
                outlet.notify_problems().size());
}

void measure_intake(Metrics& metrics, const std::string& zone, const Intake& intake) {
    const Labels labels{{"zone", zone}};
    const Follower& supplier = intake.supplier();
    metrics.add({"zone_refreshed_timestamp_seconds", "When a primary last confirmed our copy."}, labels,
                intake.schedule().refreshed_at());
    metrics.add({"zone_expiry_timestamp_seconds", "When our copy expires unless a primary answers."}, labels,
                intake.schedule().expires_at());
    metrics.add({"zone_refresh_failing", "Whether the last refresh failed."}, labels,
                !supplier.problem().empty());
    const Follower::Tally& tally = supplier.tally();
    for (const auto& [kind, count] : {std::pair{"axfr", tally.full}, {"ixfr", tally.incremental}})
        metrics.add({"zone_transfers_received_total", "Transfers from the present supplier."},
                    {{"zone", zone}, {"kind", kind}}, count);
}

} // namespace

Assessment assess_entry(const ZoneTable::Entry& entry) {
    Assessment assessment;
    if (entry.pipe) {
        assess_pipe(assessment, *entry.pipe);
    } else if (entry.generated) {
        if (entry.generated->held())
            assessment.add(Condition::busy, "waiting for the catalogs that we interpret");
        assess_outlet(assessment, entry.generated->outlet());
    } else {
        assessment.add(Condition::danger, "the zone could not be started: " + entry.failure,
                       "remove that cause, then run `reload`");
    }
    return assessment;
}

void measure_entry(Metrics& metrics, const Name& zone, const ZoneTable::Entry& entry) {
    const std::string name = zone.text();
    const Labels labels{{"zone", name}};
    assess_entry(entry).measure(metrics, name);
    if (entry.generated) measure_outlet(metrics, labels, entry.generated->outlet());
    if (!entry.pipe) return;
    Pipe& pipe = *entry.pipe;
    if (const auto& input = pipe.received())
        metrics.add({"zone_input_serial", "The newest serial that has come in."}, labels, input->serial());
    metrics.add({"zone_held", "Whether an older version is served in place of the newest."}, labels,
                !pipe.problem().empty() || !pipe.alarm().empty() || pipe.recovery().is_under_way());
    measure_intake(metrics, name, pipe.intake());
    measure_outlet(metrics, labels, pipe.outlet());
    pipe.stage().measure(metrics);
}

} // namespace hsync
