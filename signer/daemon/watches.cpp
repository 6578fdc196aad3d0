#include "signer/daemon/watches.h"

#include "common/pipeline/pipeline.h"
#include "signer/stage/report.h"
#include "signer/stage/signer_stage.h"

#include <algorithm>

namespace hsync::signer {
namespace {

Watch watch_stage(const Context& context, const Name& zone,
                  std::function<Result<Progress>(const SignerStage&, const Pipe&)> look) {
    return [&context, zone, look = std::move(look)]() -> Result<Progress> {
        const SignerStage* stage = context.stage_of(zone);
        const Pipe* pipe = context.pipeline->find(zone);
        if (stage == nullptr || pipe == nullptr) return fail("{} has been removed meanwhile", zone);
        return look(*stage, *pipe);
    };
}

Progress progress_of_keys(const ZoneReport& report, const Pipe& pipe) {
    std::string text = process_text(report);
    if (const std::string action = operator_action(report); !action.empty()) text += "; to do: " + action;
    if (!pipe.problem().empty()) text += "; " + pipe.problem();
    return {text};
}

} // namespace

Watch watch_signing(const Context& context, const Name& zone) {
    const uint64_t failures = context.pipeline->find(zone)->failures();
    return watch_stage(
        context, zone, [failures](const SignerStage& stage, const Pipe& pipe) -> Result<Progress> {
            const std::optional<Zone>& output = pipe.output();
            if (output && !stage.owes_new_signatures())
                return Progress{fmt::format("serving serial {}, with new signatures", output->serial()),
                                true};
            if (!pipe.busy() && pipe.failures() > failures && !pipe.problem().empty())
                return Error{pipe.problem()};
            return Progress{pipe.received() ? stage.activity() : "waiting for the first transfer"};
        });
}

Watch watch_rollover(const Context& context, const Name& zone) {
    return watch_stage(context, zone, [](const SignerStage& stage, const Pipe& pipe) -> Result<Progress> {
        const ZoneReport report = stage.report();
        if (report.state.ring.idle) return fail("{} is no longer signed here", report.zone);
        if (std::ranges::all_of(report.state.ring.keys, &Key::wanted))
            return Progress{"the rollover has ended", true};
        return progress_of_keys(report, pipe);
    });
}

Watch watch_unsigning(const Context& context, const Name& zone) {
    return watch_stage(context, zone, [](const SignerStage& stage, const Pipe& pipe) -> Result<Progress> {
        const ZoneReport report = stage.report();
        const std::optional<Zone>& output = pipe.output();
        if (!report.state.ring.unsigning) return fail("{} is no longer to go unsigned", report.zone);
        if (output && !output->is_signed()) return Progress{fmt::format("{} is unsigned", report.zone), true};
        return progress_of_keys(report, pipe);
    });
}

} // namespace hsync::signer
