#pragma once

#include "combiner/contributions/update.h"
#include "common/storage/database.h"

/// Contributions and mandates in SQLite.
namespace hsync::combiner::store {

const Schema& schema();

Result<ZoneState> load(Database& database, const Name& zone, const PrivateTypes& types);
Result<> save_contribution(Database& database, const Write& write);
Result<> drop_contribution(Database& database, NameView zone, NameView origin);
Result<> save_mandate(Database& database, NameView zone, const Mandate& mandate);

} // namespace hsync::combiner::store
