#include "common/storage/zone_store.h"

#include "common/storage/zone_blob.h"

namespace hsync::zone_store {
namespace {

/// A row of `versions`. Changes are numbered by step; those up to `snapshot_step` are only history.
struct Head {
    int64_t id = 0;
    int64_t serial = 0;
    int64_t zone_bytes = 0;
    int64_t snapshot_step = 0;
    int64_t last_step = 0;
    int64_t replay_bytes = 0;
    int64_t refreshed_at = 0;
};

std::string_view side_name(Side side) {
    return side == Side::input ? "input" : "output";
}

/// The row under which a snapshot is written ahead. Nothing ever loads it.
std::string_view staged_name(Side side) {
    return side == Side::input ? "staged input" : "staged output";
}

Result<std::optional<Head>> read_head(Database& database, NameView origin, std::string_view side) {
    std::optional<Head> head;
    TRY(database.query("SELECT id, serial, zone_bytes, snapshot_step, last_step, replay_bytes, refreshed_at "
                       "FROM versions WHERE zone = ? AND side = ?",
                       {origin, side}, [&](const Row& row) -> Result<> {
                           head = {row.integer(0), row.integer(1), row.integer(2), row.integer(3),
                                   row.integer(4), row.integer(5), row.integer(6)};
                           return {};
                       }));
    return head;
}

Result<Head> read_or_add_head(Database& database, NameView origin, std::string_view side) {
    if (const auto head = TRY(read_head(database, origin, side))) return *head;
    Head added{.serial = -1};
    TRY(database.query("INSERT INTO versions (zone, side) VALUES (?, ?) RETURNING id", {origin, side},
                       [&](const Row& row) -> Result<> {
                           added.id = row.integer(0);
                           return {};
                       }));
    return added;
}

Result<Stored> read_version(Database& database, NameView origin, const Head& head) {
    zone_blob::Decoder snapshot(origin);
    TRY(database.query("SELECT nodes FROM snapshots WHERE version = ? ORDER BY piece", {head.id},
                       [&](const Row& row) { return snapshot.add(row.blob(0)); }));
    Zone zone = TRY(snapshot.zone());
    Stored stored{std::move(zone), {}, from_unix_seconds(head.refreshed_at)};

    TRY(database.query("SELECT step, nodes FROM changes WHERE version = ? ORDER BY step", {head.id},
                       [&](const Row& row) -> Result<> {
                           zone_blob::Decoder decoder(origin);
                           TRY(decoder.add(row.blob(1)));
                           Changeset change = TRY(decoder.change());
                           if (row.integer(0) > head.snapshot_step)
                               stored.zone = TRY(apply(std::move(stored.zone), change));
                           stored.history.push_back(std::make_shared<Changeset>(std::move(change)));
                           return {};
                       }));
    if (stored.zone.serial() != head.serial || std::cmp_not_equal(stored.zone.byte_size(), head.zone_bytes))
        return fail("a part is missing");
    return stored;
}

Result<> append_change(Database& database, Head& head, const Changeset& change) {
    const Bytes blob = zone_blob::write_change(change);
    head.replay_bytes += static_cast<int64_t>(blob.size());
    return database.run("INSERT INTO changes VALUES (?, ?, ?)", {head.id, ++head.last_step, blob});
}

Result<> write_snapshot(Database& database, const Head& head, const Zone& zone) {
    TRY(database.run("DELETE FROM snapshots WHERE version = ?", {head.id}));
    zone_blob::Encoder encoder(zone);
    int64_t number = 0;
    while (const std::optional<Bytes> piece = encoder.next())
        TRY(stage_piece(database, head.id, number++, *piece));
    return {};
}

/// Moving the pieces would write them again, so the version takes their id instead.
Result<> adopt_snapshot(Database& database, Head& head, NameView origin, Side side) {
    const auto staged = TRY(read_head(database, origin, staged_name(side)));
    if (!staged) return fail("the snapshot that was written ahead is gone");
    TRY(database.discard("DELETE FROM snapshots WHERE version = ?", {head.id}));
    TRY(database.run("DELETE FROM versions WHERE id = ?", {staged->id}));
    TRY(database.run("UPDATE versions SET id = ? WHERE id = ?", {staged->id, head.id}));
    return database.run("UPDATE changes SET version = ? WHERE version = ?",
                        {staged->id, std::exchange(head.id, staged->id)});
}

bool continues(const Head& head, const Changeset* change) {
    return change != nullptr && change->removed.serial() == head.serial;
}

bool is_replayable(const Head& head, const Zone& zone, const Changeset* change) {
    constexpr size_t least_replay = size_t{32} << 10;
    return change != nullptr && continues(head, change) &&
           static_cast<size_t>(head.replay_bytes) + change->byte_size() <=
               std::max(least_replay, zone.byte_size() / 2);
}

/// For a new snapshot, which makes history of all changes.
Result<> trim_history(Database& database, Head& head, JournalLimits keep) {
    head.snapshot_step = head.last_step;
    head.replay_bytes = 0;
    return database.run("DELETE FROM changes WHERE version = ?1 AND step IN (SELECT step FROM ("
                        "SELECT step, count(*) OVER newer AS depth, sum(length(nodes)) OVER newer AS bytes "
                        "FROM changes WHERE version = ?1 WINDOW newer AS (ORDER BY step DESC)) "
                        "WHERE depth > ?2 OR bytes > ?3)",
                        {head.id, static_cast<int64_t>(keep.depth), static_cast<int64_t>(keep.bytes)});
}

} // namespace

const Schema& schema() {
    static const Schema tables{"zones", {R"(
        CREATE TABLE versions (
            id INTEGER PRIMARY KEY, zone TEXT NOT NULL, side TEXT NOT NULL, serial INTEGER, zone_bytes INTEGER,
            snapshot_step INTEGER, last_step INTEGER, replay_bytes INTEGER, refreshed_at INTEGER,
            UNIQUE (zone, side));
        CREATE TABLE snapshots (
            version INTEGER NOT NULL, piece INTEGER NOT NULL, nodes BLOB NOT NULL, PRIMARY KEY (version, piece));
        CREATE TABLE changes (
            version INTEGER NOT NULL, step INTEGER NOT NULL, nodes BLOB NOT NULL, PRIMARY KEY (version, step));
    )"}};
    return tables;
}

Result<std::optional<Stored>> load(Database& database, NameView origin, Side side) {
    const auto head = TRY(read_head(database, origin, side_name(side)));
    if (!head) return std::nullopt;
    Result<Stored> stored = read_version(database, origin, *head);
    if (!stored)
        return database.damage(fmt::format("the stored {}: {}", side_name(side), stored.error().message));
    return *std::move(stored);
}

Result<> save(Database& database, Side side, const Zone& zone, const Changeset* change, JournalLimits keep,
              bool is_staged) {
    Head head = TRY(read_or_add_head(database, zone.origin, side_name(side)));
    const bool replayable = is_replayable(head, zone, change);
    const bool recorded =
        change != nullptr && (replayable || (continues(head, change) && change->byte_size() <= keep.bytes));

    if (recorded) TRY(append_change(database, head, *change));
    if (!replayable) {
        // A change that is not recorded breaks the chain, so the history before it goes too.
        TRY(trim_history(database, head, recorded ? keep : JournalLimits{0, 0}));
        TRY(is_staged ? adopt_snapshot(database, head, zone.origin, side)
                      : write_snapshot(database, head, zone));
    }
    return database.run("UPDATE versions SET serial = ?, zone_bytes = ?, snapshot_step = ?, last_step = ?, "
                        "replay_bytes = ? WHERE id = ?",
                        {int64_t{zone.serial()}, static_cast<int64_t>(zone.byte_size()), head.snapshot_step,
                         head.last_step, head.replay_bytes, head.id});
}

Result<std::optional<int64_t>> begin_staging(Database& database, Side side, const Zone& zone,
                                             const Changeset* change) {
    const auto head = TRY(read_head(database, zone.origin, side_name(side)));
    if (head && is_replayable(*head, zone, change)) return std::nullopt;
    const Head staged = TRY(read_or_add_head(database, zone.origin, staged_name(side)));
    TRY(database.discard("DELETE FROM snapshots WHERE version = ?", {staged.id}));
    return staged.id;
}

Result<> stage_piece(Database& database, int64_t place, int64_t number, ByteView piece) {
    return database.run("INSERT INTO snapshots VALUES (?, ?, ?)", {place, number, piece});
}

Result<> save_refresh_time(Database& database, NameView origin, Time refreshed_at) {
    return database.run("UPDATE versions SET refreshed_at = ? WHERE zone = ? AND side = ?",
                        {unix_seconds(refreshed_at), origin, side_name(Side::input)});
}

} // namespace hsync::zone_store
