#include "signer/daemon/agent_update.h"

#include "common/base/log.h"
#include "common/ledger/names.h"
#include "common/pipeline/pipeline.h"
#include "signer/stage/decisions.h"

namespace hsync::signer {
namespace {

void take_write(const ledger::SignerWrite& write, ZoneState& state) {
    if (const auto* order = std::get_if<Order>(&write.what); order != nullptr && state.order != *order)
        log::info("[{}] the agent orders: {}", write.zone, to_text(*order));
    // A signal may cross with its key's removal, which is no reason to refuse the rest.
    if (!apply_write(state, write))
        log::info("[{}] ignored a signal for the unknown key {}", write.zone,
                  std::get<KeySignal>(write.what).key_id);
}

} // namespace

void handle_agent_update(Context& context, const RequestPtr& request) {
    if (request->question().name != ledger::signer_origin()) {
        request->reject(Rcode::refused, "the signer takes UPDATE only for its ledger");
        return;
    }
    if (!context.pipeline->admit_agent(*request)) return;
    const auto writes = ledger::read_signer_writes(request->message);
    if (!writes) {
        log::warning("refused an UPDATE from {}: {}", request->sender(), writes.error().message);
        request->reject(Rcode::refused, writes.error().message);
        return;
    }
    ZoneStates states;
    for (const ledger::SignerWrite& write : *writes)
        take_write(write, states.try_emplace(write.zone, context.store->latest(write.zone)).first->second);
    std::erase_if(states, [&](const auto& entry) {
        return !context.store->saving(entry.first) && entry.second == context.store->saved(entry.first);
    });
    context.store->save(std::move(states), [request](const Result<>& written) {
        if (written) {
            request->reply(make_response(request->message));
            return;
        }
        log::error("cannot store an UPDATE from {}: {}", request->sender(), written.error().message);
        request->reject(Rcode::servfail, "the change could not be stored");
    });
}

} // namespace hsync::signer
