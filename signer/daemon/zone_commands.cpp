#include "signer/daemon/commands.h"

#include "common/base/log.h"
#include "common/base/text.h"
#include "common/daemon/waiting.h"
#include "common/pipeline/pipeline.h"
#include "signer/daemon/watches.h"
#include "signer/stage/signer_stage.h"

namespace hsync::signer {
namespace {

Result<uint32_t> serial_to_pass(const std::string& text, const std::optional<Zone>& output) {
    const auto serial = static_cast<uint32_t>(TRY(parse_number(text, UINT32_MAX).within("--serial-after")));
    if (output && serial != output->serial() && !serial_after(serial + 1, output->serial()))
        return fail("the serial is {}, which in serial arithmetic is past {} already", output->serial(),
                    serial);
    return serial;
}

Result<> run_zone_sign(Context& context, const Invocation& invocation, const Respond& respond) {
    const Name zone = TRY(named_zone(invocation));
    SignerStage* stage = TRY(named_stage(context, invocation));
    ZoneState state = context.store->latest(zone);
    const bool resumed = std::exchange(state.ring.unsigning, false);
    const bool configured = stage->options().signing == Signing::on && stage->mode() != Mode::relaying;
    if (stage->mode() != Mode::signing && !stage->lacks_keys() && !resumed && !configured)
        return fail(
            "{} is not signed here; that takes 'dnssec-signing: on' or the agent's order, and for a signed "
            "input the policy's 're-sign'",
            zone);
    if (stage->lacks_keys() && !invocation.has("force"))
        return fail(
            "{} lacks keys, and signing without them makes it bogus if the parent has a DS; see 'status {}'",
            zone, zone);
    if (invocation.has("serial-after"))
        state.serial_floor =
            TRY(serial_to_pass(invocation.value("serial-after"), context.pipeline->find(zone)->output()));
    if (resumed) log::info("[{}] is no longer to go unsigned", zone);
    stage->sign_again(invocation.has("force"));
    context.store->save(zone, std::move(state),
                        respond_with(respond,
                                     resumed ? fmt::format("{} is no longer to go unsigned", zone)
                                             : fmt::format("{} is being signed anew", zone),
                                     watch_signing(context, zone)));
    return {};
}

Result<> run_zone_unsign(Context& context, const Invocation& invocation, const Respond& respond) {
    const Name zone = TRY(named_zone(invocation));
    const SignerStage* stage = TRY(named_stage(context, invocation));
    if (stage->mode() != Mode::signing) return fail("{} is not signed here; see 'status {}'", zone, zone);
    if (stage->signing_is_asked_for())
        return fail("the owner of {} asks for signing in HSYNCPARAM, or the agent has ordered it", zone);
    ZoneState state = context.store->latest(zone);
    state.ring.unsigning = true;
    log::info("[{}] is to go unsigned", zone);
    context.store->save(
        zone, std::move(state),
        respond_with(respond,
                     fmt::format("{} stays signed until its DS has left the parent and all caches; "
                                 "'status {}' follows that",
                                 zone, zone),
                     watch_unsigning(context, zone)));
    return {};
}

Result<> run_zone_accept(Context& context, const Invocation& invocation, const Respond& respond) {
    SignerStage* stage = TRY(named_stage(context, invocation));
    const Pipe* pipe = TRY(context.pipeline->find(invocation));
    const std::optional<Zone>& input = pipe->received();
    if (!input || !stage->has_unpublished_input())
        return fail("{} has no input that is held back", pipe->origin());
    log::info("[{}] the operator lets serial {} past the shrink guard", pipe->origin(), input->serial());
    const std::string message = fmt::format("serial {} may pass the shrink guard", input->serial());
    stage->accept(input->serial());
    respond(Output(message));
    return {};
}

} // namespace

std::vector<SignerCommand> zone_commands() {
    using Kind = Parameter::Kind;
    const Parameter zone{Kind::required, "zone", "The zone"};
    return {
        {waitable({"zone sign",
                   "Replace all signatures now, and take back 'zone unsign'",
                   {zone,
                    {Kind::flag, "force", "Do without keys that are lost or not imported, and make new ones"},
                    {Kind::option, "serial-after", "Give the zone a serial that is later than this one"}}}),
         run_zone_sign},
        {waitable(
             {"zone unsign", "Take the zone back to unsigned, once the parent has removed its DS", {zone}}),
         run_zone_unsign},
        {{"zone accept", "Let the newest input past the shrink guard", {zone}}, run_zone_accept},
    };
}

} // namespace hsync::signer
