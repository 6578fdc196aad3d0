#pragma once

#include "agent/receiver/daemon/tables.h"
#include "common/storage/storage.h"

namespace hsync::agent::receiver {

/// The receiver's state. What it shows is on disk, except for receipts, which count from their arrival.
class Store : Pinned {
public:
    static Result<std::unique_ptr<Store>> open(Loop& loop, const std::string& folder);

    const Holdings& holdings() const { return holdings_; }
    std::vector<ChildKey> keys(const Name& child) const;
    std::vector<Change> changes(const Name& child) const;
    Result<std::vector<AuditLine>> audit(const std::optional<Name>& child, int64_t most);

    /// False for a replay.
    bool admits(const Receipt& receipt);
    int64_t new_change_id() { return ++holdings_.last_change_id; }
    /// Also logs the remarks, or the failure.
    void commit(Entry entry, std::function<void(Result<>)> done);
    void prune(Duration audit_retention);

    /// Told of each child whose keys or queue have changed.
    std::function<void(const Name& child)> on_change = [](const Name& /*child*/) {};

private:
    Store() = default;
    void adopt(const Entry& entry, Time time);

    Holdings holdings_;
    std::unique_ptr<Storage> storage_;
    Lifetime lifetime_;
};

} // namespace hsync::agent::receiver
