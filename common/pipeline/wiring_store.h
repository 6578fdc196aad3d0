#pragma once

#include "common/ledger/wiring.h"
#include "common/storage/database.h"

/// Each zone's source and grants on disk, with their secrets.
namespace hsync::wiring_store {

const Schema& schema();

Result<ledger::Wiring> load(Database& database, NameView zone);
Result<> save(Database& database, const ledger::WiringWrite& write);

/// The key of the source that the stored input came from; nothing for the feed.
Result<std::optional<Name>> load_input_key(Database& database, NameView zone);
Result<> save_input_key(Database& database, NameView zone, const std::optional<Name>& key);

} // namespace hsync::wiring_store
