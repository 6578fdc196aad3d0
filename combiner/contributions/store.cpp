#include "combiner/contributions/store.h"

#include "common/storage/zone_blob.h"

namespace hsync::combiner::store {
namespace {

int64_t type_number(RRType type) {
    return static_cast<uint16_t>(type);
}

RRType type_in(const Row& row, int column) {
    return static_cast<RRType>(row.integer(column));
}

/// One wrong bit in a peer's key would make its signatures bogus.
Bytes checksum_of(const ledger::Contribution& contribution) {
    Bytes content;
    for (const Record& record : contribution.records) {
        put_bytes(content, record.owner.lowercased().wire());
        put_u16(content, static_cast<uint16_t>(record.type));
        put_u32(content, record.ttl);
        put_bytes(content, record.rdata);
    }
    return zone_blob::checksum(content);
}

Result<Contributions> load_contributions(Database& database, NameView zone) {
    Contributions all;
    const auto each = [&](std::string_view sql, const std::function<Result<>(Held&, const Row&)>& read) {
        return database.query(sql, {zone}, [&](const Row& row) -> Result<> {
            const Name origin = TRY(Name::parse(row.text(0)));
            return read(all[origin], row);
        });
    };
    TRY(each("SELECT origin, version FROM contributions WHERE zone = ?",
             [](Held& held, const Row& row) -> Result<> {
                 held.contribution.version = static_cast<uint64_t>(row.integer(1));
                 return {};
             }));
    TRY(each("SELECT origin, type, reason FROM rejections WHERE zone = ?",
             [](Held& held, const Row& row) -> Result<> {
                 held.rejected[type_in(row, 1)] = row.text(2);
                 return {};
             }));
    TRY(each("SELECT origin, owner, type, ttl, rdata FROM contributed_records WHERE zone = ? ORDER BY "
             "origin, position",
             [&](Held& held, const Row& row) -> Result<> {
                 const Name owner = TRY(Name::parse(row.text(1)));
                 if (!is_valid_rdata(type_in(row, 2), row.blob(4)))
                     return database.damage("a contribution is malformed");
                 held.contribution.records.push_back(
                     {owner, type_in(row, 2), static_cast<uint32_t>(row.integer(3)), to_bytes(row.blob(4))});
                 return {};
             }));
    TRY(each("SELECT origin, checksum FROM contributions WHERE zone = ? AND checksum IS NOT NULL",
             [&](const Held& held, const Row& row) -> Result<> {
                 if (same_bytes(row.blob(1), checksum_of(held.contribution))) return {};
                 return database.damage(
                     fmt::format("the contribution of {} has a wrong checksum", row.text(0)));
             }));
    return all;
}

Result<Mandate> load_mandate(Database& database, NameView zone, const PrivateTypes& types) {
    Mandate mandate;
    TRY(database.query(
        "SELECT records, ns_taken_over, epoch, largest_ttl, former_ttl, former_ttl_until, guidance "
        "FROM intents WHERE zone = ?",
        {zone}, [&](const Row& row) -> Result<> {
            mandate.records = TRY(Node::from_bytes(row.blob(0)));
            mandate.intent = TRY(read_intent(mandate.records, types));
            mandate.ns_taken_over = row.integer(1) != 0;
            mandate.epoch = static_cast<uint64_t>(row.integer(2));
            mandate.largest_ttl = {Seconds(row.integer(3)), Seconds(row.integer(4)),
                                   Time(Duration(row.integer(5)))};
            if (row.blob(6).empty()) return {};
            const Node guidance = TRY(Node::from_bytes(row.blob(6)));
            mandate.guidance = TRY(ledger::read_guidance(guidance));
            return {};
        }));
    TRY(database.query("SELECT identity, roles FROM roles_in_force WHERE zone = ?", {zone},
                       [&](const Row& row) -> Result<> {
                           const Name identity = TRY(Name::parse(row.text(0)));
                           const Roles roles = TRY(parse_roles(row.text(1)));
                           mandate.in_force[identity] = roles;
                           return {};
                       }));
    return mandate;
}

Result<> save_intent(Database& database, NameView zone, const Mandate& mandate) {
    NodeBuilder builder(zone);
    if (mandate.guidance) {
        const std::vector<Record> records = TRY(ledger::to_records(zone, *mandate.guidance));
        for (const Record& record : records)
            builder.add(record.type, record.ttl, record.rdata);
    }
    const Node guidance = builder.build();
    const auto& [present, former, until] = mandate.largest_ttl;
    return database.run("INSERT INTO intents VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                        {zone, mandate.records.bytes(), int64_t{mandate.ns_taken_over ? 1 : 0},
                         static_cast<int64_t>(mandate.epoch), int64_t{present.count()},
                         int64_t{former.count()}, int64_t{until.time_since_epoch().count()},
                         guidance.bytes()});
}

} // namespace

const Schema& schema() {
    static const Schema tables{"combiner",
                               {R"(
        CREATE TABLE contributions (
            zone TEXT, origin TEXT, version INTEGER NOT NULL, PRIMARY KEY (zone, origin)) WITHOUT ROWID;
        CREATE TABLE contributed_records (
            zone TEXT, origin TEXT, position INTEGER, owner TEXT NOT NULL, type INTEGER NOT NULL,
            ttl INTEGER NOT NULL, rdata BLOB NOT NULL, PRIMARY KEY (zone, origin, position)) WITHOUT ROWID;
        CREATE TABLE rejections (
            zone TEXT, origin TEXT, type INTEGER, reason TEXT NOT NULL,
            PRIMARY KEY (zone, origin, type)) WITHOUT ROWID;
        CREATE TABLE intents (
            zone TEXT PRIMARY KEY, records BLOB NOT NULL, ns_taken_over INTEGER NOT NULL,
            epoch INTEGER NOT NULL, largest_ttl INTEGER NOT NULL, former_ttl INTEGER NOT NULL,
            former_ttl_until INTEGER NOT NULL, guidance BLOB) WITHOUT ROWID;
        CREATE TABLE roles_in_force (
            zone TEXT, identity TEXT, roles TEXT NOT NULL, PRIMARY KEY (zone, identity)) WITHOUT ROWID;
    )",
                                "ALTER TABLE contributions ADD COLUMN checksum BLOB"}};
    return tables;
}

Result<ZoneState> load(Database& database, const Name& zone, const PrivateTypes& types) {
    Mandate mandate = TRY(load_mandate(database, zone, types).within("the stored intent"));
    Contributions contributions = TRY(load_contributions(database, zone));
    return ZoneState{std::move(mandate), std::move(contributions)};
}

Result<> save_contribution(Database& database, const Write& write) {
    const auto& [zone, origin, held] = write;
    TRY(drop_contribution(database, zone, origin));
    TRY(database.run(
        "INSERT INTO contributions VALUES (?, ?, ?, ?)",
        {zone, origin, static_cast<int64_t>(held.contribution.version), checksum_of(held.contribution)}));
    int64_t position = 0;
    for (const Record& record : held.contribution.records)
        TRY(database.run("INSERT INTO contributed_records VALUES (?, ?, ?, ?, ?, ?, ?)",
                         {zone, origin, position++, record.owner, type_number(record.type),
                          int64_t{record.ttl}, record.rdata}));
    for (const auto& [type, reason] : held.rejected)
        TRY(database.run("INSERT INTO rejections VALUES (?, ?, ?, ?)",
                         {zone, origin, type_number(type), reason}));
    return {};
}

Result<> drop_contribution(Database& database, NameView zone, NameView origin) {
    for (const char* table : {"contributions", "contributed_records", "rejections"})
        TRY(database.run(fmt::format("DELETE FROM {} WHERE zone = ? AND origin = ?", table), {zone, origin}));
    return {};
}

Result<> save_mandate(Database& database, NameView zone, const Mandate& mandate) {
    TRY(database.run("DELETE FROM intents WHERE zone = ?", {zone}));
    TRY(database.run("DELETE FROM roles_in_force WHERE zone = ?", {zone}));
    if (mandate.records) TRY(save_intent(database, zone, mandate));
    for (const auto& [identity, roles] : mandate.in_force)
        TRY(database.run("INSERT INTO roles_in_force VALUES (?, ?, ?)", {zone, identity, to_text(roles)}));
    return {};
}

} // namespace hsync::combiner::store
