#pragma once

#include "signer/store/zone_state.h"

/// A backup is a folder with copies of keys.db and zones.db, and so can stand in for a storage folder.
/// Both calls block, and may run while the daemon does.
namespace hsync::signer {

/// `serials` are those of the zones' outputs, which a restore will never fall behind.
Result<> write_backup(const std::string& storage, const std::string& folder,
                      const std::map<Name, uint32_t>& serials);
Result<ZoneStates> read_backup(const std::string& storage, const std::string& folder);

/// One zone's state after a restore. `serial` is that of its present output.
ZoneState restore_zone(const ZoneState& live, const ZoneState& backup, std::optional<uint32_t> serial);

} // namespace hsync::signer
