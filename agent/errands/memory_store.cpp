#include "agent/errands/memory_store.h"

#include "common/base/clock.h"
#include "common/crypto/software_key.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent {
namespace {

const Schema& memory_schema() {
    static const Schema tables{"parent", {R"(
        CREATE TABLE own_keys (
            zone TEXT, position INTEGER, rdata BLOB NOT NULL, made INTEGER NOT NULL,
            private_key BLOB NOT NULL, PRIMARY KEY (zone, position)) WITHOUT ROWID;
        CREATE TABLE peer_keys (
            zone TEXT, identity TEXT, rdata BLOB, PRIMARY KEY (zone, identity, rdata)) WITHOUT ROWID;
        CREATE TABLE retired_keys (zone TEXT, rdata BLOB, PRIMARY KEY (zone, rdata)) WITHOUT ROWID;
        CREATE TABLE signal_names (zone TEXT, name TEXT, PRIMARY KEY (zone, name)) WITHOUT ROWID;
        CREATE TABLE hook_changes (zone TEXT PRIMARY KEY, change TEXT NOT NULL) WITHOUT ROWID;
    )"}};
    return tables;
}

} // namespace

Result<std::unique_ptr<MemoryStore>> MemoryStore::open(Loop& loop, const std::string& folder) {
    auto store = std::make_unique<MemoryStore>();
    store->storage_ = TRY(Storage::open(loop, folder + "/parent.db", {memory_schema()}));
    TRY(store->storage_->read([&](Database& database) { return store->load(database); })
            .within(store->storage_->path()));
    return store;
}

Result<> MemoryStore::load(Database& database) {
    const auto each = [&](std::string_view sql, const std::function<Result<>(Entry&, const Row&)>& read) {
        return database.query(sql, {}, [&](const Row& row) -> Result<> {
            const Name zone = TRY(Name::parse(row.text(0)));
            return read(entries_[zone], row);
        });
    };
    TRY(each("SELECT zone, rdata, made, private_key FROM own_keys ORDER BY zone, position",
             [](Entry& entry, const Row& row) -> Result<> {
                 if (row.blob(1).size() <= 4) return fail("a stored KEY is damaged");
                 entry.memory.keys.push_back({to_bytes(row.blob(1)), Time(Duration(row.integer(2)))});
                 entry.private_keys[to_bytes(row.blob(1))] = to_bytes(row.blob(3));
                 return {};
             }));
    TRY(each("SELECT zone, identity, rdata FROM peer_keys", [](Entry& entry, const Row& row) -> Result<> {
        const Name identity = TRY(Name::parse(row.text(1)));
        entry.memory.peer_keys[identity].insert(to_bytes(row.blob(2)));
        return {};
    }));
    TRY(each("SELECT zone, rdata FROM retired_keys", [](Entry& entry, const Row& row) -> Result<> {
        entry.memory.retired_keys.insert(to_bytes(row.blob(1)));
        return {};
    }));
    TRY(each("SELECT zone, name FROM signal_names", [](Entry& entry, const Row& row) -> Result<> {
        const Name name = TRY(Name::parse(row.text(1)));
        entry.memory.signal_names.insert(name);
        return {};
    }));
    return each("SELECT zone, change FROM hook_changes", [](Entry& entry, const Row& row) -> Result<> {
        entry.memory.hook_change = row.text(1);
        return {};
    });
}

Result<> MemoryStore::save(Database& database, const Name& zone, const Entry& entry) {
    for (const char* table : {"own_keys", "peer_keys", "retired_keys", "signal_names", "hook_changes"})
        TRY(database.run(fmt::format("DELETE FROM {} WHERE zone = ?", table), {zone}));
    const ParentMemory& memory = entry.memory;
    int64_t position = 0;
    for (const OwnSig0Key& key : memory.keys)
        TRY(database.run("INSERT INTO own_keys VALUES (?, ?, ?, ?, ?)",
                         {zone, position++, ByteView(key.rdata), key.made.time_since_epoch().count(),
                          ByteView(entry.private_keys.at(key.rdata))}));
    for (const auto& [identity, keys] : memory.peer_keys)
        for (const Bytes& key : keys)
            TRY(database.run("INSERT INTO peer_keys VALUES (?, ?, ?)", {zone, identity, ByteView(key)}));
    for (const Bytes& key : memory.retired_keys)
        TRY(database.run("INSERT INTO retired_keys VALUES (?, ?)", {zone, ByteView(key)}));
    for (const Name& name : memory.signal_names)
        TRY(database.run("INSERT INTO signal_names VALUES (?, ?)", {zone, name}));
    if (memory.hook_change.empty()) return {};
    return database.run("INSERT INTO hook_changes VALUES (?, ?)",
                        {zone, std::string_view(memory.hook_change)});
}

std::vector<Name> MemoryStore::zones() const {
    std::vector<Name> zones;
    zones.reserve(entries_.size());
    for (const auto& [zone, entry] : entries_)
        zones.push_back(zone);
    return zones;
}

ParentMemory MemoryStore::memory_of(const Name& zone) const {
    const auto found = entries_.find(zone);
    return found == entries_.end() ? ParentMemory() : found->second.memory;
}

Result<Sig0Signer> MemoryStore::signer_for(const Name& zone, const Bytes& key) const {
    const auto entry = entries_.find(zone);
    if (entry == entries_.end() || !entry->second.private_keys.contains(key))
        return fail("we no longer have key {}", key_tag(key));
    const Algorithm algorithm = TRY(algorithm_from_number(dnskey_algorithm(key)));
    SoftwareKey::Pointer private_key =
        TRY(SoftwareKey::from_der(algorithm, entry->second.private_keys.at(key)));
    return Sig0Signer{zone.lowercased(), std::move(private_key)};
}

Result<> MemoryStore::add_key(Entry& entry, Algorithm algorithm) {
    const SoftwareKey::Pointer key = TRY(SoftwareKey::generate(algorithm));
    Bytes der = TRY(key->to_der());
    entry.memory.keys.push_back({make_key_rdata(*key), now()});
    entry.private_keys[entry.memory.keys.back().rdata] = std::move(der);
    return {};
}

void MemoryStore::remember(const Name& zone, Remember change, Algorithm algorithm,
                           std::function<void(Remembered)> done) {
    Entry kept{std::move(change.memory)};
    if (const auto held = entries_.find(zone); held != entries_.end())
        kept.private_keys = held->second.private_keys;
    std::erase_if(kept.memory.keys,
                  [&](const OwnSig0Key& key) { return !kept.private_keys.contains(key.rdata); });
    std::erase_if(kept.private_keys, [&](const auto& key) {
        return std::ranges::find(kept.memory.keys, key.first, &OwnSig0Key::rdata) == kept.memory.keys.end();
    });
    const auto saved = std::make_shared<Entry>();
    // An RSA key takes long to make, so that happens on the storage thread too.
    const auto work = [zone, kept, saved, algorithm, adds = change.add_key](Database& database) -> Result<> {
        *saved = kept;
        if (adds) TRY(add_key(*saved, algorithm));
        return save(database, zone, *saved);
    };
    storage_->write(work, [this, zone, saved, done = std::move(done)](const Result<>& result) {
        if (!result) return done({result.error()});
        if (saved->memory == ParentMemory())
            entries_.erase(zone);
        else
            entries_[zone] = *saved;
        done({saved->memory});
    });
}

} // namespace hsync::agent
