#include "agent/daemon/inquirer.h"

#include "common/ledger/names.h"
#include "common/net/gather.h"

namespace hsync::agent {

void Inquirer::ask(const Pair& pair, const Name& zone, std::function<void(const Standings&)> done) {
    const auto start = [&](size_t index, const Deliver& deliver) {
        if (index == 0)
            ask_daemon(pair.combiner, ledger::combiner_origin(), zone, deliver);
        else
            ask_daemon(pair.signer, ledger::signer_origin(), zone, deliver);
    };
    gather<Result<ledger::Standing>>(
        2, start, [done = std::move(done)](const auto& standings) { done({standings[0], standings[1]}); });
}

void Inquirer::ask_daemon(const Remote& daemon, const Name& ledger, const Name& zone,
                          const Deliver& deliver) {
    // Another make of signer has no ledger to ask.
    if (daemon.id.empty()) return deliver(ledger::Standing());
    Result<Message> query = make_inquiry(ledger::Inquiry::standing, zone, ledger);
    if (!query) return deliver(query.error());
    const auto place = pending_.emplace(pending_.end());
    *place = exchange(loop_, daemon, *std::move(query), {.timeout = 2s},
                      [this, place, deliver](const Result<Message>& response) {
                          deliver(response ? ledger::read_standing(*response) : response.error());
                          pending_.erase(place);
                      });
}

} // namespace hsync::agent
