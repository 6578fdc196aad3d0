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
/// snapshot. If `is_staged`, all pieces of this very zone have been through `stage_piece`.
Result<> save(Database& database, Side side, const Zone& zone, const Changeset* change, JournalLimits keep,
              bool is_staged = false);

/// If `save` would take a snapshot, this makes an empty place for one beside the stored version, which stays
/// in force.
Result<std::optional<int64_t>> begin_staging(Database& database, Side side, const Zone& zone,
                                             const Changeset* change);
Result<> stage_piece(Database& database, int64_t place, int64_t number, ByteView piece);

/// Notes when a primary last confirmed the input.
Result<> save_refresh_time(Database& database, NameView origin, Time refreshed_at);

} // namespace hsync::zone_store
