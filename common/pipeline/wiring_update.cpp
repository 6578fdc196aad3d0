#include "common/pipeline/wiring_update.h"

#include "common/base/log.h"
#include "common/pipeline/wiring_store.h"

namespace hsync {
namespace {

using WiringWrites = std::vector<ledger::WiringWrite>;

/// Hands the serials to the stages, and returns the rest.
Result<WiringWrites> admit_wiring(const Pipeline& pipeline, const Request& request, const Remote& agent) {
    WiringWrites writes = TRY(
        ledger::read_wiring_writes(request.message, request.question().name, agent.key.value_or(TsigKey())));
    const auto is_serial = [](const auto& write) {
        return write.verb == ledger::WiringWrite::Verb::pass_serial;
    };
    for (const ledger::WiringWrite& write : writes) {
        const Pipe* pipe = pipeline.find(write.zone);
        if (pipe == nullptr) return fail("the zone {} is not configured here", write.zone);
        if (is_serial(write)) TRY(pipe->stage().pass_serial(write.serial));
    }
    std::erase_if(writes, is_serial);
    return writes;
}

} // namespace

void take_wiring_update(Pipeline& pipeline, const RequestPtr& request, const Remote& agent) {
    const auto writes = admit_wiring(pipeline, *request, agent);
    if (!writes) {
        log::warning("refused an UPDATE from {}: {}", request->sender(), writes.error().message);
        request->reject(Rcode::refused, writes.error().message);
        return;
    }
    const auto save = [writes = *writes](Database& database) -> Result<> {
        for (const ledger::WiringWrite& write : writes)
            TRY(wiring_store::save(database, write));
        return {};
    };
    pipeline.storage().write(save, [&pipeline, request, writes = *writes](const Result<>& saved) {
        if (!saved) {
            log::error("cannot store an UPDATE from {}: {}", request->sender(), saved.error().message);
            request->reject(Rcode::servfail, "the change could not be stored");
            return;
        }
        for (const ledger::WiringWrite& write : writes)
            if (Pipe* pipe = pipeline.find(write.zone)) pipe->rewire(write);
        request->reply(make_response(request->message));
    });
}

} // namespace hsync
