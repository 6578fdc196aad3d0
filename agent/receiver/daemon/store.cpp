#include "agent/receiver/daemon/store.h"

#include "agent/receiver/rules/rrsets.h"
#include "common/base/clock.h"
#include "common/base/log.h"

namespace hsync::agent::receiver {

Result<std::unique_ptr<Store>> Store::open(Loop& loop, const std::string& folder) {
    std::unique_ptr<Store> store(new Store);
    store->storage_ = TRY(Storage::open(loop, folder + "/receiver.db", {receiver_schema()}));
    TRY(store->storage_->read([&](Database& database) -> Result<> {
        store->holdings_ = TRY(load_holdings(database, now()).within(database.path()));
        return {};
    }));
    return store;
}

std::vector<ChildKey> Store::keys(const Name& child) const {
    return found_in(holdings_.keys, child);
}

std::vector<Change> Store::changes(const Name& child) const {
    return found_in(holdings_.queue, child);
}

Result<std::vector<AuditLine>> Store::audit(const std::optional<Name>& child, int64_t most) {
    std::vector<AuditLine> lines;
    TRY(storage_->read([&](Database& database) -> Result<> {
        lines = TRY(read_audit(database, child, most));
        return {};
    }));
    return lines;
}

bool Store::admits(const Receipt& receipt) {
    return holdings_.receipts.admits(receipt, now());
}

void Store::commit(Entry entry, std::function<void(Result<>)> done) {
    const auto shared = std::make_shared<const Entry>(std::move(entry));
    const Time time = now();
    storage_->write([shared, time](Database& database) { return write_entry(database, *shared, time); },
                    lifetime_.guard([this, shared, time, done = std::move(done)](const Result<>& written) {
                        if (written)
                            adopt(*shared, time);
                        else
                            log::error("[{}] cannot write to disk: {}", shared->child,
                                       written.error().message);
                        done(written);
                    }));
}

void Store::adopt(const Entry& entry, Time time) {
    for (const Remark& remark : entry.remarks)
        log::info("[{}] {}: {}", entry.child, remark.event, remark.detail);
    if (entry.keys) holdings_.keys[entry.child] = *entry.keys;
    if (entry.keys && entry.keys->empty()) holdings_.keys.erase(entry.child);
    if (entry.granted) holdings_.granted[{entry.child, entry.granted->first}] = entry.granted->second;

    std::vector<Change>& queue = holdings_.queue[entry.child];
    if (entry.accepted) queue.push_back(*entry.accepted);
    for (Change& change : queue)
        if (change.id == entry.handed_over) change.handed_over = time;
    std::erase_if(queue, [&](const Change& change) { return change.id <= entry.finished.value_or(0); });
    if (queue.empty()) holdings_.queue.erase(entry.child);
    on_change(entry.child);
}

void Store::prune(Duration audit_retention) {
    storage_->write(
        [before = now() - audit_retention](Database& database) { return prune_audit(database, before); },
        [](const Result<>& pruned) {
            if (!pruned) log::error("cannot prune the audit log: {}", pruned.error().message);
        });
}

} // namespace hsync::agent::receiver
