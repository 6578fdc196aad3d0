#pragma once

#include "common/pipeline/zone_table.h"

namespace hsync {

/// `status` without a zone: one line for each.
Output status_of_all(const ZoneTable& table);
/// `status ZONE`: all that is known of it.
Output status_of_one(const Name& zone, const ZoneTable::Entry& entry);

} // namespace hsync
