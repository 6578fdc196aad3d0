#pragma once

#include "common/base/log.h"
#include "common/base/time.h"
#include "common/storage/database.h"

/// What has happened to each zone, in SQLite.
namespace hsync::history {

struct Event {
    Name zone;
    Time time;
    log::Level level = log::Level::info;
    std::string text;
    /// How often it came in a row; `time` is that of the last.
    int64_t count = 1;
};

/// Routine events have room of their own, so that a busy zone's transfers do not push out its rollovers.
constexpr int64_t routine_events_kept = 100;
constexpr int64_t other_events_kept = 400;
/// Of all zones together, which bounds what zones that are gone leave behind.
constexpr int64_t all_events_kept = 1'000'000;

Schema schema();
/// The event in a log line that starts with "[zone] ".
std::optional<Event> event_in(log::Level level, std::string_view line, Time now);
Result<> append(Database& database, const std::vector<Event>& events);
/// Drops all but the newest `kept` events.
Result<> prune(Database& database, int64_t kept = all_events_kept);
/// The zone's last events, oldest first.
Result<std::vector<Event>> read(Database& database, const Name& zone, int64_t most, bool with_routine);

} // namespace hsync::history
