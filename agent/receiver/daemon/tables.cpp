#include "agent/receiver/daemon/tables.h"

#include "agent/receiver/rules/rrsets.h"
#include "common/base/text.h"
#include "common/dns/presentation.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

int64_t to_column(Time time) {
    return time.time_since_epoch().count();
}

Time time_in(const Row& row, int column) {
    return Time(Duration(row.integer(column)));
}

std::string delegation_text(const Name& child, const Delegation& delegation) {
    return join(lines_only_in(to_rrsets(child, delegation), {}), "\n");
}

Result<Delegation> parse_delegation(const Name& child, std::string_view text) {
    const std::vector<Record> records = TRY(parse_records(text));
    return to_delegation(child, to_rrsets(records));
}

Result<> load_key(Holdings& holdings, const Row& row) {
    const Name child = TRY(Name::parse(row.text(0)));
    const Trust trust = TRY(parse_trust(row.text(2)));
    const BootstrapMethod method = TRY(parse_method(row.text(3)));
    holdings.keys[child].push_back({to_bytes(row.blob(1)), trust, method, time_in(row, 4), time_in(row, 5),
                                    static_cast<unsigned>(row.integer(6)),
                                    static_cast<unsigned>(row.integer(7)), std::string(row.text(8))});
    return {};
}

Result<> load_change(Holdings& holdings, const Row& row) {
    Change change{.id = row.integer(0),
                  .ns_ttl = Seconds(row.integer(5)),
                  .ds_ttl = Seconds(row.integer(6)),
                  .origin = std::string(row.text(7)),
                  .accepted = time_in(row, 8)};
    change.parent = TRY(Name::parse(row.text(1)));
    change.child = TRY(Name::parse(row.text(2)));
    change.before = TRY(parse_delegation(change.child, row.text(3)));
    change.after = TRY(parse_delegation(change.child, row.text(4)));
    if (!row.is_null(9)) change.handed_over = time_in(row, 9);
    holdings.queue[change.child].push_back(change);
    return {};
}

Result<> write_keys(Database& database, NameView child, const std::vector<ChildKey>& keys) {
    TRY(database.run("DELETE FROM child_keys WHERE child = ?", {child}));
    for (const ChildKey& key : keys)
        TRY(database.run("INSERT INTO child_keys VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                         {child, ByteView(key.rdata), trust_word(key.trust), method_token(key.method),
                          to_column(key.since), to_column(key.due), int64_t{key.misses}, int64_t{key.looks},
                          std::string_view(key.problem)}));
    return {};
}

Result<> write_change(Database& database, const Change& change) {
    const std::string before = delegation_text(change.child, change.before);
    const std::string after = delegation_text(change.child, change.after);
    return database.run("INSERT INTO changes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, NULL)",
                        {change.id, NameView(change.parent), NameView(change.child), std::string_view(before),
                         std::string_view(after), change.ns_ttl.count(), change.ds_ttl.count(),
                         std::string_view(change.origin), to_column(change.accepted)});
}

} // namespace

Schema receiver_schema() {
    // Times are milliseconds since 1970.
    return {"receiver", {R"(
        CREATE TABLE child_keys (
            child TEXT NOT NULL, rdata BLOB NOT NULL, trust TEXT NOT NULL, method TEXT NOT NULL,
            since INTEGER NOT NULL, due INTEGER NOT NULL, misses INTEGER NOT NULL, looks INTEGER NOT NULL,
            problem TEXT NOT NULL, PRIMARY KEY (child, rdata));
        CREATE TABLE changes (
            id INTEGER PRIMARY KEY AUTOINCREMENT, parent TEXT NOT NULL, child TEXT NOT NULL,
            old_records TEXT NOT NULL, new_records TEXT NOT NULL, ns_ttl INTEGER NOT NULL,
            ds_ttl INTEGER NOT NULL, origin TEXT NOT NULL, accepted INTEGER NOT NULL, handed_over INTEGER);
        CREATE INDEX changes_by_child ON changes (child);
        CREATE TABLE granted (
            child TEXT NOT NULL, type INTEGER NOT NULL, signed INTEGER NOT NULL, PRIMARY KEY (child, type));
        CREATE TABLE receipts (expires INTEGER NOT NULL, digest BLOB NOT NULL, PRIMARY KEY (expires, digest));
        CREATE TABLE audit (
            id INTEGER PRIMARY KEY, time INTEGER NOT NULL, child TEXT NOT NULL, event TEXT NOT NULL,
            detail TEXT NOT NULL);
        CREATE INDEX audit_by_child ON audit (child);
        CREATE INDEX audit_by_time ON audit (time);)"}};
}

Result<Holdings> load_holdings(Database& database, Time now) {
    Holdings holdings;
    TRY(database.query("SELECT * FROM child_keys ORDER BY rowid", {},
                       [&](const Row& row) { return load_key(holdings, row); }));
    TRY(database.query("SELECT * FROM changes ORDER BY id", {},
                       [&](const Row& row) { return load_change(holdings, row); }));
    TRY(database.query("SELECT * FROM granted", {}, [&](const Row& row) -> Result<> {
        const Name child = TRY(Name::parse(row.text(0)));
        holdings.granted[{child, static_cast<RRType>(row.integer(1))}] = time_in(row, 2);
        return {};
    }));
    TRY(database.query("SELECT * FROM receipts", {}, [&](const Row& row) {
        holdings.receipts.admits({to_bytes(row.blob(1)), time_in(row, 0)}, now);
        return Result<>();
    }));
    TRY(database.query("SELECT seq FROM sqlite_sequence WHERE name = 'changes'", {}, [&](const Row& row) {
        holdings.last_change_id = row.integer(0);
        return Result<>();
    }));
    return holdings;
}

Result<> write_entry(Database& database, const Entry& entry, Time now) {
    const NameView child = entry.child;
    for (const Remark& remark : entry.remarks)
        TRY(database.run(
            "INSERT INTO audit VALUES (NULL, ?, ?, ?, ?)",
            {to_column(now), child, std::string_view(remark.event), std::string_view(remark.detail)}));
    if (entry.keys) TRY(write_keys(database, child, *entry.keys));
    if (entry.receipt) {
        TRY(database.run("DELETE FROM receipts WHERE expires < ?", {to_column(now)}));
        TRY(database.run("INSERT OR IGNORE INTO receipts VALUES (?, ?)",
                         {to_column(entry.receipt->expires), ByteView(entry.receipt->digest)}));
    }
    if (entry.granted)
        TRY(database.run(
            "INSERT OR REPLACE INTO granted VALUES (?, ?, ?)",
            {child, static_cast<int64_t>(entry.granted->first), to_column(entry.granted->second)}));
    if (entry.accepted) TRY(write_change(database, *entry.accepted));
    if (entry.handed_over)
        TRY(database.run("UPDATE changes SET handed_over = ? WHERE id = ?",
                         {to_column(now), *entry.handed_over}));
    if (entry.finished)
        TRY(database.run("DELETE FROM changes WHERE child = ? AND id <= ?", {child, *entry.finished}));
    return {};
}

Result<std::vector<AuditLine>> read_audit(Database& database, const std::optional<Name>& child,
                                          int64_t most) {
    std::vector<AuditLine> lines;
    const auto take = [&](const Row& row) {
        lines.push_back({time_in(row, 1),
                         std::string(row.text(2)),
                         {std::string(row.text(3)), std::string(row.text(4))}});
        return Result<>();
    };
    TRY(child ? database.query("SELECT * FROM audit WHERE child = ? ORDER BY id DESC LIMIT ?",
                               {NameView(*child), most}, take)
              : database.query("SELECT * FROM audit ORDER BY id DESC LIMIT ?", {most}, take));
    std::ranges::reverse(lines);
    return lines;
}

Result<> prune_audit(Database& database, Time before) {
    return database.run("DELETE FROM audit WHERE time < ?", {to_column(before)});
}

} // namespace hsync::agent::receiver
