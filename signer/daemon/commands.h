#pragma once

#include "common/daemon/command.h"
#include "signer/stage/context.h"

/// The signer's own commands. Each that changes something answers once that is on disk.
namespace hsync::signer {

struct SignerCommand {
    Command command;
    /// Returns an error, or sees to it that `respond` is called.
    Result<> (*run)(Context& context, const Invocation& invocation, const Respond& respond);
};

std::vector<SignerCommand> key_commands();
std::vector<SignerCommand> import_commands();
std::vector<SignerCommand> zone_commands();
std::vector<SignerCommand> backup_commands();

/// The zone that a command names, whether or not it is configured.
Result<Name> named_zone(const Invocation& invocation);
/// The same, for one that has to be configured.
Result<SignerStage*> named_stage(const Context& context, const Invocation& invocation);
/// Responds with the message, or with the error.
Storage::Done respond_with(const Respond& respond, const std::string& message, Watch watch = nullptr);

/// Runs `work` on a worker thread, then `then` on the loop with its value. An error of either is the
/// response.
template <class Work, class Then>
void offload_command(Context& context, const Respond& respond, const Work& work, const Then& then) {
    const auto outcome = std::make_shared<decltype(work())>(Error());
    context.loop.offload([outcome, work] { *outcome = work(); }, context.lifetime.guard([=] {
        const Result<> done = *outcome ? then(**outcome) : outcome->error();
        if (!done) respond(done.error());
    }));
}

} // namespace hsync::signer
