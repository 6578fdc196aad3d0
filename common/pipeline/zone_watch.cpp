#include "common/pipeline/zone_watch.h"

#include "common/base/text.h"

namespace hsync {
namespace {

Result<const ZoneTable::Entry*> watched_entry(const ZoneTable& table, const Name& zone) {
    const ZoneTable::Entry* entry = table.find(zone);
    if (entry == nullptr || !entry->failure.empty()) return fail("{} has been removed meanwhile", zone);
    return entry;
}

/// `target` is the serial that the refresh brought. Later ones may follow it before it is served.
Result<Progress> progress_of_input(Pipe& pipe, const Zone& received, uint32_t target) {
    if (!pipe.busy() && !pipe.problem().empty()) return Error{pipe.problem()};
    const std::optional<Input>& accepted = pipe.intake().accepted();
    const std::optional<Zone>& output = pipe.output();
    if (accepted && output &&
        (accepted->zone.is_copy_of(received) ||
         (received.serial() != target && !serial_after(target, accepted->zone.serial()))))
        return Progress{
            fmt::format("serving serial {}, made from serial {}", output->serial(), accepted->zone.serial()),
            true};
    return Progress{fmt::format("serial {} has come in; {}", target, pipe.stage().activity())};
}

} // namespace

Watch watch_refresh(const ZoneTable& table, Pipe& pipe) {
    const Follower* asked = &pipe.intake().supplier();
    const uint64_t round = asked->tally().begun + 1;
    return [&table, zone = pipe.origin(), asked, round,
            target = std::optional<uint32_t>()]() mutable -> Result<Progress> {
        const ZoneTable::Entry* entry = TRY(watched_entry(table, zone));
        if (!entry->pipe) return fail("{} has no primaries any more", zone);
        const std::optional<Zone>& received = entry->pipe->received();
        if (!target) {
            const Follower& supplier = entry->pipe->intake().supplier();
            if (supplier.primaries().empty()) return fail("{} has no primary yet", zone);
            if (&supplier == asked && supplier.tally().ended < round) return Progress{supplier.activity()};
            if (!supplier.problem().empty()) return Error{supplier.problem()};
        }
        if (!received) return fail("the copy that came in is not used; see `status {}`", zone);
        if (!target) target = received->serial();
        return progress_of_input(*entry->pipe, *received, *target);
    };
}

Watch watch_notify(const ZoneTable& table, const Name& zone) {
    return [&table, zone]() -> Result<Progress> {
        const ZoneTable::Entry* entry = TRY(watched_entry(table, zone));
        const Outlet& outlet = entry->pipe ? entry->pipe->outlet() : entry->generated->outlet();
        if (!outlet.zone()) return fail("there is no version of {} to tell of yet", zone);
        const std::string problems = join(outlet.notify_problems(), "; ");
        if (outlet.is_notifying())
            return Progress{problems.empty() ? "sending NOTIFY" : problems + "; retrying"};
        if (!problems.empty()) return Error{problems};
        return Progress{"every secondary has acknowledged the NOTIFY", true};
    };
}

} // namespace hsync
