#pragma once

#include "common/pipeline/zone_table.h"

/// What `--wait` waits for after the commands that the combiner and the signer share.
namespace hsync {

/// Until the refresh that begins next has ended, and what it brought is served.
Watch watch_refresh(const ZoneTable& table, Pipe& pipe);
/// Until each secondary has acknowledged the NOTIFY, or been given up.
Watch watch_notify(const ZoneTable& table, const Name& zone);

} // namespace hsync
