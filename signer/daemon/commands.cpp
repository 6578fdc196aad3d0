#include "signer/daemon/commands.h"

#include "common/pipeline/pipeline.h"

namespace hsync::signer {

Result<Name> named_zone(const Invocation& invocation) {
    const Name zone = TRY(Name::parse(invocation.value("zone")));
    return zone.lowercased();
}

Result<SignerStage*> named_stage(const Context& context, const Invocation& invocation) {
    const Pipe* pipe = TRY(context.pipeline->find(invocation));
    SignerStage* stage = context.stage_of(pipe->origin());
    if (stage == nullptr) return fail("{} is not a zone that the signer could sign", pipe->origin());
    return stage;
}

Storage::Done respond_with(const Respond& respond, const std::string& message, Watch watch) {
    return [respond, output = Output(message, std::move(watch))](const Result<>& outcome) {
        respond(outcome ? Result<Output>(output) : outcome.error());
    };
}

} // namespace hsync::signer
