#pragma once

#include "common/monitor/assessment.h"
#include "common/pipeline/supply.h"
#include "common/storage/storage.h"
#include "common/zone/zone.h"

#include <any>

namespace hsync {

/// What a stage works from. The two earlier versions belong together, and survive a restart.
struct Versions {
    Zone input;
    std::optional<Zone> previous_input;
    std::optional<Zone> previous_output;
};

struct Product {
    /// Either the previous output, or one with a later serial; anything else is refused.
    Zone output;
    /// Optional: state of the stage's own, committed together with the output.
    Storage::Work save;
    /// Optional: called on the loop once the output is on disk and served, if the stage still lives.
    Task published;
};

/// Runs on a worker thread, and may outlive the stage, so it must own all that it touches.
/// An error holds this input back: it becomes the zone's problem, and the last good output stays.
using Job = std::function<Result<Product>()>;

/// What turns one zone's input into its output: the merge in the combiner, signing in the signer.
class Stage : Pinned {
public:
    virtual ~Stage() = default;

    /// Takes ZoneSettings::own, before the first `prepare` and after each reload. A rebuild follows.
    virtual void configure(const std::any& options) = 0;
    /// Called for each new input and each Pipe::rebuild, one job at a time. If the newest input's job fails,
    /// it is called again with the last good input, so that signatures and contributions stay fresh.
    /// An empty Job means "not yet"; the stage calls Pipe::rebuild when it is ready.
    virtual Job prepare(const Versions& versions) = 0;
    /// The last job's failure is no fault, and the stage calls Pipe::rebuild when its cause has gone.
    virtual bool is_waiting() const { return false; }
    /// Adds the stage's fields to the zone's status, and strings to its "warnings" array.
    virtual void describe(Json& status) const = 0;
    virtual void assess(Assessment& /*assessment*/) const {}
    virtual void measure(Metrics& /*metrics*/) const {}
    /// What the job is doing, for an operator who waits.
    virtual std::string activity() const { return "making the next version"; }

    /// Whether a secondary that serves this apex has had a version that is later than `stored`.
    virtual bool is_outdated(const Zone& stored, const Zone& witness) const {
        return serial_after(witness.serial(), stored.serial());
    }
    /// A check of the secondaries has ended, or a recovery has.
    virtual void on_recovery_changed() {}
    /// Whether a recovery has to wait for the agent's word, once there is a version to serve.
    virtual bool recovers_with_agent(const Zone& /*witness*/) const { return false; }

    /// The stage calls Pipe::rebuild when this changes.
    virtual SourceUse source_use() const { return SourceUse::data; }
    /// A peer needs an output with a serial past this one.
    virtual Result<> pass_serial(uint32_t /*serial*/) { return fail("only a signer moves its serial"); }
};

} // namespace hsync
