#include "signer/store/backup.h"

#include "common/base/files.h"
#include "common/base/random.h"
#include "signer/rollover/adopt.h"
#include "signer/store/key_tables.h"

#include <cstdio>

namespace hsync::signer {
namespace {

/// A working copy of a database, which is gone afterwards unless it was renamed.
class ScratchDatabase : Pinned {
public:
    explicit ScratchDatabase(const std::string& folder)
        : path_(fmt::format("{}/keys-{:08x}.tmp", folder, random_u32())) {}
    ~ScratchDatabase() { static_cast<void>(std::remove(path_.c_str())); }

    Result<std::unique_ptr<Database>> copy_of(const std::string& original) const {
        TRY(copy_database(original, path_));
        return Database::open(path_, {key_schema()});
    }

    const std::string& path() const { return path_; }

private:
    std::string path_;
};

void raise_floor(ZoneState& state, uint32_t serial) {
    if (!state.serial_floor || serial_after(serial, *state.serial_floor)) state.serial_floor = serial;
}

Result<> write_floors(Database& database, const std::map<Name, uint32_t>& serials) {
    ZoneStates states = TRY(load_zone_states(database));
    for (const auto& [zone, serial] : serials) {
        raise_floor(states[zone], serial);
        TRY(save_zone_state(database, zone, states[zone]));
    }
    return {};
}

} // namespace

Result<> write_backup(const std::string& storage, const std::string& folder,
                      const std::map<Name, uint32_t>& serials) {
    const std::string keys = folder + "/keys.db";
    const std::string zones = folder + "/zones.db";
    if (file_exists(keys) || file_exists(zones))
        return fail("{} already holds a backup; name a new folder", folder);
    TRY(make_private_folder(folder));
    // Keys are stored before the versions that they sign, so in this order the copy lacks none. keys.db
    // appears last, and marks the backup as complete.
    TRY(copy_database(storage + "/zones.db", zones));
    const ScratchDatabase scratch(folder);
    {
        const auto database = TRY(scratch.copy_of(storage + "/keys.db"));
        TRY(database->transaction([&] { return write_floors(*database, serials); }));
    }
    if (std::rename(scratch.path().c_str(), keys.c_str()) != 0)
        return fail("cannot write {}: {}", keys, system_error_text());
    return {};
}

Result<ZoneStates> read_backup(const std::string& storage, const std::string& folder) {
    const std::string keys = folder + "/keys.db";
    if (!file_exists(keys)) return fail("{} is not a backup: it has no keys.db", folder);
    // Opening a database may migrate it, and the backup is to stay as it is.
    const ScratchDatabase scratch(storage);
    const auto database = TRY(scratch.copy_of(keys));
    return load_zone_states(*database);
}

ZoneState restore_zone(const ZoneState& live, const ZoneState& backup, std::optional<uint32_t> serial) {
    ZoneState state = live;
    state.ring = merge_rings(live.ring, backup.ring);
    if (!state.order) state.order = backup.order;
    if (backup.serial_floor && (!serial || serial_after(*backup.serial_floor, *serial)))
        raise_floor(state, *backup.serial_floor);
    return state;
}

} // namespace hsync::signer
