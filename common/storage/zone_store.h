#pragma once

#include "common/base/time.h"
#include "common/storage/database.h"
#include "common/xfr/journal.h"

/// Zone versions on disk. Each is a snapshot and the changes since, so one change costs one small write.
/// A new snapshot is taken when the changes have grown to half the zone's size.
namespace hsync::zone_store {

const Schema& schema();

enum class Side : uint8_t { input, output };

struct Stored {
    Zone zone;
    /// The changes that are still on disk, oldest first.
    std::vector<Journal::Entry> history;
    Time refreshed_at;
};

Result<std::optional<Stored>> load(Database& database, NameView origin, Side side);

/// `change` leads from the stored version to `zone`, or is null. `keep` bounds the history older than the
/// snapshot.
Result<> save(Database& database, Side side, const Zone& zone, const Changeset* change, JournalLimits keep);

/// Notes when a primary last confirmed the input.
Result<> save_refresh_time(Database& database, NameView origin, Time refreshed_at);

} // namespace hsync::zone_store
