#pragma once

#include "common/storage/database.h"
#include "signer/store/zone_state.h"

/// The tables of keys.db.
namespace hsync::signer {

const Schema& key_schema();
Result<ZoneStates> load_zone_states(Database& database);
/// Replaces the zone's rows. A default state leaves none.
Result<> save_zone_state(Database& database, NameView zone, const ZoneState& state);

} // namespace hsync::signer
