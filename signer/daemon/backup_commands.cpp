#include "signer/daemon/commands.h"

#include "common/base/log.h"
#include "common/pipeline/pipeline.h"
#include "signer/store/backup.h"

namespace hsync::signer {
namespace {

std::optional<uint32_t> output_serial(const Context& context, NameView zone) {
    const Pipe* pipe = context.pipeline->find(zone);
    if (pipe == nullptr) return std::nullopt;
    const std::optional<Zone>& output = pipe->output();
    return output ? std::optional(output->serial()) : std::nullopt;
}

Result<> run_backup(Context& context, const Invocation& invocation, const Respond& respond) {
    std::map<Name, uint32_t> serials;
    for (const auto& entry : context.stages)
        if (const auto serial = output_serial(context, entry.first)) serials.emplace(entry.first, *serial);
    const auto write = [storage = context.folder, folder = invocation.value("folder"),
                        serials]() -> Result<std::string> {
        TRY(write_backup(storage, folder, serials));
        return fmt::format("wrote a backup to {}; it holds private keys", folder);
    };
    offload_command(context, respond, write, [respond](const std::string& message) -> Result<> {
        log::info("{}", message);
        respond(Output(message));
        return {};
    });
    return {};
}

Result<> merge_backup(Context& context, const ZoneStates& backup, const std::optional<Name>& only,
                      const Respond& respond) {
    if (only && !backup.contains(*only)) return fail("the backup has nothing on {}", *only);
    ZoneStates changed;
    for (const auto& [zone, stored] : backup) {
        if (only && zone != *only) continue;
        const ZoneState& live = context.store->latest(zone);
        ZoneState state = restore_zone(live, stored, output_serial(context, zone));
        if (state == live) continue;
        log::info("[{}] restored from a backup", zone);
        changed.emplace(zone, std::move(state));
    }
    const std::string message = changed.empty() ? "the backup has nothing that is missing here"
                                                : fmt::format("zones restored: {}", changed.size());
    context.store->save(std::move(changed), respond_with(respond, message));
    return {};
}

Result<> run_restore(Context& context, const Invocation& invocation, const Respond& respond) {
    std::optional<Name> only;
    if (invocation.has("zone")) only = TRY(named_zone(invocation));
    offload_command(
        context, respond,
        [storage = context.folder, folder = invocation.value("folder")] {
            return read_backup(storage, folder);
        },
        [&context, only, respond](const ZoneStates& backup) {
            return merge_backup(context, backup, only, respond);
        });
    return {};
}

} // namespace

std::vector<SignerCommand> backup_commands() {
    using Kind = Parameter::Kind;
    const Parameter folder{Kind::required, "folder", "The backup's folder", true};
    return {
        {{"backup", "Copy the keys and zones to a new folder", {folder}}, run_backup},
        {{"restore",
          "Bring back keys from a backup, keeping newer ones",
          {folder, {Kind::optional, "zone", "Only this zone"}}},
         run_restore},
    };
}

} // namespace hsync::signer
