#pragma once

#include "agent/receiver/rules/change.h"
#include "agent/receiver/rules/keys.h"
#include "agent/receiver/rules/limits.h"
#include "common/storage/database.h"

/// The receiver's state in SQLite.
namespace hsync::agent::receiver {

struct Holdings {
    std::map<Name, std::vector<ChildKey>> keys;
    /// Each child's, oldest first.
    std::map<Name, std::vector<Change>> queue;
    /// Wish::first_signed of the last CDS and the last CSYNC that were acted on.
    std::map<std::pair<Name, RRType>, Time> granted;
    ReplayGuard receipts;
    int64_t last_change_id = 0;
};

/// What happens to one child in one step: all of it reaches the disk, or none.
struct Entry {
    Name child;
    std::vector<Remark> remarks;
    /// All of its keys.
    std::optional<std::vector<ChildKey>> keys;
    std::optional<Receipt> receipt;
    std::optional<std::pair<RRType, Time>> granted;
    std::optional<Change> accepted;
    std::optional<int64_t> handed_over;
    /// The child's changes up to this one leave the queue.
    std::optional<int64_t> finished;
};

struct AuditLine {
    Time time;
    std::string child;
    Remark remark;
};

Schema receiver_schema();
Result<Holdings> load_holdings(Database& database, Time now);
Result<> write_entry(Database& database, const Entry& entry, Time now);
/// The last lines, of one child or of all, oldest first.
Result<std::vector<AuditLine>> read_audit(Database& database, const std::optional<Name>& child, int64_t most);
Result<> prune_audit(Database& database, Time before);

} // namespace hsync::agent::receiver
