#include "signer/store/backup.h"

#include "common/base/descriptor.h"
#include "common/base/files.h"
#include "common/base/scratch.h"
#include "signer/rollover/adopt.h"
#include "signer/store/key_tables.h"

#include <cstdio>
#include <fcntl.h>
#include <filesystem>
#include <unistd.h>

namespace hsync::signer {
namespace {

/// Gives a finished file its name, durably.
Result<> install_file(const ScratchFile& file, const std::string& folder, const std::string& path) {
    const Descriptor parent(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!parent || std::rename(file.path().c_str(), path.c_str()) != 0 || ::fsync(parent.get()) != 0)
        return fail("cannot write {}: {}", path, system_error_text());
    return {};
}

Result<> copy_octets(const std::string& from, const std::string& to) {
    std::error_code error;
    if (std::filesystem::copy_file(from, to, error))
        std::filesystem::permissions(
            to, std::filesystem::perms::owner_read | std::filesystem::perms::owner_write, error);
    if (error) return fail("cannot copy {}: {}", from, error.message());
    return {};
}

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
    const ScratchFile zones_copy(folder);
    const ScratchFile keys_copy(folder);
    TRY(copy_database(storage + "/zones.db", zones_copy.path()));
    TRY(copy_database(storage + "/keys.db", keys_copy.path()));
    {
        const auto database = TRY(Database::open(keys_copy.path(), {key_schema()}));
        TRY(database->transaction([&] { return write_floors(*database, serials); }));
    }
    TRY(install_file(zones_copy, folder, zones));
    return install_file(keys_copy, folder, keys);
}

Result<ZoneStates> read_backup(const std::string& storage, const std::string& folder) {
    const std::string keys = folder + "/keys.db";
    if (!file_exists(keys)) return fail("{} is not a backup: it has no keys.db", folder);
    // Closing a second descriptor of our own database would release SQLite's locks on it.
    if (std::error_code ignored; std::filesystem::equivalent(keys, storage + "/keys.db", ignored))
        return fail("{} is this signer's storage folder, not a backup", folder);
    // SQLite writes beside a database that it opens, and a backup may be read-only.
    const ScratchFile copy(storage);
    TRY(copy_octets(keys, copy.path()));
    // A copy of a storage folder has its latest changes there.
    if (file_exists(keys + "-wal")) TRY(copy_octets(keys + "-wal", copy.path() + "-wal"));
    const auto database = TRY(Database::open(copy.path(), {key_schema()}).within(keys));
    return load_zone_states(*database).within(keys);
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
