#include "signer/store/key_store.h"

#include "signer/store/key_tables.h"

namespace hsync::signer {

Result<std::unique_ptr<KeyStore>> KeyStore::open(Loop& loop, const std::string& folder, Settled on_settled) {
    std::unique_ptr<KeyStore> store(new KeyStore);
    store->on_settled_ = std::move(on_settled);
    store->storage_ = TRY(Storage::open(loop, folder + "/keys.db", {key_schema()}));
    TRY(store->storage_->read([&](Database& database) -> Result<> {
        ZoneStates states = TRY(load_zone_states(database));
        for (auto& [zone, state] : states)
            store->entries_[zone].saved = std::move(state);
        return {};
    }));
    return store;
}

const ZoneState& KeyStore::latest(const Name& zone) const {
    const auto entry = entries_.find(zone);
    if (entry == entries_.end()) return saved(zone);
    const std::optional<ZoneState>& pending = entry->second.pending;
    return pending ? *pending : entry->second.saved;
}

const ZoneState& KeyStore::saved(const Name& zone) const {
    static const ZoneState none;
    const auto entry = entries_.find(zone);
    return entry == entries_.end() ? none : entry->second.saved;
}

bool KeyStore::saving(const Name& zone) const {
    const auto entry = entries_.find(zone);
    return entry != entries_.end() && entry->second.writes > 0;
}

std::vector<Name> KeyStore::zones() const {
    std::vector<Name> names;
    names.reserve(entries_.size());
    for (const auto& entry : entries_)
        names.push_back(entry.first);
    return names;
}

void KeyStore::save(ZoneStates states, Storage::Done done) {
    const auto shared = std::make_shared<const ZoneStates>(std::move(states));
    for (const auto& [zone, state] : *shared) {
        Entry& entry = entries_[zone];
        entry.pending = state;
        ++entry.writes;
    }
    const auto write = [shared](Database& database) -> Result<> {
        for (const auto& [zone, state] : *shared)
            TRY(save_zone_state(database, zone, state));
        return {};
    };
    storage_->write(write, lifetime_.guard([this, shared, done = std::move(done)](Result<> written) {
        finish(*shared, static_cast<bool>(written));
        done(std::move(written));
        for (const auto& entry : *shared)
            on_settled_(entry.first);
    }));
}

void KeyStore::save(const Name& zone, ZoneState state, Storage::Done done) {
    ZoneStates states;
    states.emplace(zone, std::move(state));
    save(std::move(states), std::move(done));
}

void KeyStore::finish(const ZoneStates& states, bool written) {
    bool destroyed = false;
    for (const auto& [zone, state] : states) {
        Entry& entry = entries_[zone];
        destroyed = destroyed || (written && state.ring.keys.empty() && !entry.saved.ring.keys.empty());
        if (written) entry.saved = state;
        if (--entry.writes == 0) entry.pending.reset();
    }
    // Until a checkpoint, the keys are still in the file or its log. If this one fails, SQLite makes a later.
    if (destroyed)
        std::ignore = storage_->read(
            [](Database& database) { return database.run("PRAGMA wal_checkpoint(TRUNCATE)"); });
}

} // namespace hsync::signer
