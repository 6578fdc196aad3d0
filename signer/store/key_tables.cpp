#include "signer/store/key_tables.h"

#include <algorithm>

namespace hsync::signer {
namespace {

// Times are milliseconds since 1970, and TTLs are seconds.
constexpr const char* first_key_tables = R"(
CREATE TABLE key_zones (
    zone TEXT PRIMARY KEY, agent_order TEXT, serial_floor INTEGER,
    unsigning INTEGER NOT NULL, idle INTEGER NOT NULL,
    dnskey_ttl INTEGER, dnskey_horizon INTEGER NOT NULL,
    data_ttl INTEGER, data_horizon INTEGER NOT NULL,
    ds_ttl INTEGER, ds_horizon INTEGER NOT NULL
) WITHOUT ROWID;
CREATE TABLE keys (
    zone TEXT NOT NULL, position INTEGER NOT NULL,
    id TEXT NOT NULL, dnskey BLOB NOT NULL, role TEXT NOT NULL, keystore TEXT, secret BLOB,
    created INTEGER NOT NULL, active_since INTEGER, wanted INTEGER NOT NULL,
    dnskey_state TEXT NOT NULL, dnskey_until INTEGER,
    signatures_state TEXT NOT NULL, signatures_until INTEGER,
    ds_state TEXT NOT NULL, ds_until INTEGER,
    signal TEXT, rejection TEXT,
    PRIMARY KEY (zone, position)
);
CREATE TABLE former_keys (
    zone TEXT NOT NULL, position INTEGER NOT NULL, dnskey BLOB NOT NULL,
    PRIMARY KEY (zone, position)
);
)";

SqlValue sql_of(Time time) {
    return int64_t{time.time_since_epoch().count()};
}
SqlValue sql_of(Seconds ttl) {
    return int64_t{ttl.count()};
}
SqlValue sql_of(std::integral auto number) {
    return static_cast<int64_t>(number);
}
template <class Enum>
    requires std::is_enum_v<Enum>
SqlValue sql_of(Enum value) {
    return to_text(value);
}
template <class T>
SqlValue sql_of(const std::optional<T>& value) {
    return value ? sql_of(*value) : SqlValue(nullptr);
}

/// Reads a row's columns from left to right.
class Columns {
public:
    explicit Columns(const Row& row) : row_(row) {}

    std::string text() { return std::string(row_.text(next_++)); }
    Bytes blob() { return to_bytes(row_.blob(next_++)); }
    bool flag() { return row_.integer(next_++) != 0; }

    template <class T>
    std::optional<T> number() {
        const int column = next_++;
        return row_.is_null(column) ? std::nullopt : std::optional(T(row_.integer(column)));
    }

    std::optional<Time> time() {
        const auto since_epoch = number<Duration>();
        return since_epoch ? std::optional(Time(*since_epoch)) : std::nullopt;
    }

    template <class Enum>
    std::optional<Enum> word(std::initializer_list<Enum> choices) {
        const std::string written = text();
        for (const Enum choice : choices)
            if (to_text(choice) == written) return choice;
        damaged_ = damaged_ || !written.empty();
        return std::nullopt;
    }

    Track track() {
        const auto spread = word(
            {Spread::hidden, Spread::introducing, Spread::everywhere, Spread::withdrawing, Spread::unknown});
        return {spread.value_or(Spread::hidden), time()};
    }

    CacheBound cache() { return {number<Seconds>(), time().value_or(Time())}; }
    bool damaged() const { return damaged_; }

private:
    const Row& row_;
    int next_ = 0;
    bool damaged_ = false;
};

bool read_zone_row(Columns& columns, ZoneState& state) {
    state.order =
        columns.word({Order::sign, Order::relay, Order::relay_signed, Order::prepare, Order::unsign});
    state.serial_floor = columns.number<uint32_t>();
    state.ring.unsigning = columns.flag();
    state.ring.idle = columns.flag();
    state.ring.dnskey_cache = columns.cache();
    state.ring.data_cache = columns.cache();
    state.ring.ds_cache = columns.cache();
    return true;
}

bool read_key_row(Columns& columns, ZoneState& state) {
    constexpr size_t dnskey_header = 4;
    columns.number<int64_t>();
    Key& key = state.ring.keys.emplace_back();
    key.id = columns.text();
    key.dnskey = columns.blob();
    key.role = columns.word({KeyRole::ksk, KeyRole::zsk, KeyRole::csk}).value_or(KeyRole::zsk);
    key.material = {columns.text(), columns.blob()};
    key.created = columns.time().value_or(Time());
    key.active_since = columns.time();
    key.wanted = columns.flag();
    key.published = columns.track();
    key.signatures = columns.track();
    key.ds = columns.track();
    key.signal = columns.word({Signal::propagated, Signal::rejected, Signal::removed});
    key.rejection = columns.text();
    return key.dnskey.size() > dnskey_header;
}

bool read_former_row(Columns& columns, ZoneState& state) {
    state.ring.former.push_back(columns.blob());
    return true;
}

Result<> save_key(Database& database, NameView zone, size_t position, const Key& key) {
    return database.run("INSERT INTO keys VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                        {zone, sql_of(position), std::string_view(key.id), ByteView(key.dnskey),
                         sql_of(key.role), std::string_view(key.material.keystore),
                         ByteView(key.material.secret), sql_of(key.created), sql_of(key.active_since),
                         sql_of(key.wanted), sql_of(key.published.spread), sql_of(key.published.until),
                         sql_of(key.signatures.spread), sql_of(key.signatures.until), sql_of(key.ds.spread),
                         sql_of(key.ds.until), sql_of(key.signal), std::string_view(key.rejection)});
}

} // namespace

const Schema& key_schema() {
    static const Schema schema{"keys", {first_key_tables}};
    return schema;
}

Result<ZoneStates> load_zone_states(Database& database) {
    ZoneStates states;
    const auto load = [&](std::string_view sql, bool (*read_row)(Columns&, ZoneState&)) {
        return database.query(sql, {}, [&](const Row& row) -> Result<> {
            Columns columns(row);
            const Name zone = TRY(Name::parse(columns.text()).within(database.path()));
            if (read_row(columns, states[zone]) && !columns.damaged()) return {};
            return fail("{}: the keys of {} are damaged; restore a backup", database.path(), zone);
        });
    };
    TRY(load("SELECT * FROM key_zones", read_zone_row));
    TRY(load("SELECT * FROM keys ORDER BY zone, position", read_key_row));
    TRY(load("SELECT zone, dnskey FROM former_keys ORDER BY zone, position", read_former_row));
    return states;
}

Result<> save_zone_state(Database& database, NameView zone, const ZoneState& state) {
    TRY(database.run("DELETE FROM key_zones WHERE zone = ?", {zone}));
    TRY(database.run("DELETE FROM keys WHERE zone = ?", {zone}));
    TRY(database.run("DELETE FROM former_keys WHERE zone = ?", {zone}));
    if (state == ZoneState()) return {};
    const KeyRing& ring = state.ring;
    TRY(database.run("INSERT INTO key_zones VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                     {zone, sql_of(state.order), sql_of(state.serial_floor), sql_of(ring.unsigning),
                      sql_of(ring.idle), sql_of(ring.dnskey_cache.ttl), sql_of(ring.dnskey_cache.horizon),
                      sql_of(ring.data_cache.ttl), sql_of(ring.data_cache.horizon), sql_of(ring.ds_cache.ttl),
                      sql_of(ring.ds_cache.horizon)}));
    for (size_t position = 0; position < ring.keys.size(); ++position)
        TRY(save_key(database, zone, position, ring.keys[position]));
    for (size_t position = 0; position < ring.former.size(); ++position)
        TRY(database.run("INSERT INTO former_keys VALUES (?, ?, ?)",
                         {zone, sql_of(position), ByteView(ring.former[position])}));
    return {};
}

} // namespace hsync::signer
