#include "common/monitor/history_table.h"

#include "common/base/text.h"

#include <algorithm>
#include <set>

namespace hsync::history {
namespace {

constexpr size_t longest_event_text = 600;

int64_t routine_flag(const Event& event) {
    return event.level == log::Level::routine ? 1 : 0;
}

Result<> append_one(Database& database, const Event& event) {
    int64_t count = event.count;
    std::optional<int64_t> repeated;
    TRY(database.query(
        "SELECT id, text, count FROM history WHERE zone = ? AND routine = ? ORDER BY id DESC LIMIT 1",
        {NameView(event.zone), routine_flag(event)}, [&](const Row& last) -> Result<> {
            if (last.text(1) != event.text) return {};
            repeated = last.integer(0);
            count += last.integer(2);
            return {};
        }));
    if (repeated) TRY(database.run("DELETE FROM history WHERE id = ?", {*repeated}));
    return database.run(
        "INSERT INTO history (zone, routine, time, level, text, count) VALUES (?, ?, ?, ?, ?, ?)",
        {NameView(event.zone), routine_flag(event), unix_seconds(event.time), log::to_text(event.level),
         std::string_view(event.text), count});
}

} // namespace

Schema schema() {
    return {"history",
            {"CREATE TABLE history (id INTEGER PRIMARY KEY, zone TEXT NOT NULL, routine INTEGER NOT NULL, "
             "time INTEGER NOT NULL, level TEXT NOT NULL, text TEXT NOT NULL, count INTEGER NOT NULL);"
             "CREATE INDEX history_of_zone ON history (zone, routine, id);"}};
}

std::optional<Event> event_in(log::Level level, std::string_view line, Time now) {
    const size_t end = line.find(".] ");
    if (!line.starts_with('[') || end == std::string_view::npos) return std::nullopt;
    auto zone = Name::parse(line.substr(1, end));
    if (!zone) return std::nullopt;
    const std::string_view text = line.substr(end + 3);
    return Event{*std::move(zone), now, level,
                 printable(text.substr(0, longest_event_text)) +
                     (text.size() > longest_event_text ? "..." : "")};
}

Result<> append(Database& database, const std::vector<Event>& events) {
    std::set<std::pair<Name, int64_t>> grown;
    for (const Event& event : events) {
        TRY(append_one(database, event));
        grown.emplace(event.zone, routine_flag(event));
    }
    for (const auto& [zone, routine] : grown)
        TRY(database.run(
            "DELETE FROM history WHERE zone = ?1 AND routine = ?2 AND id <= (SELECT id FROM history "
            "WHERE zone = ?1 AND routine = ?2 ORDER BY id DESC LIMIT 1 OFFSET ?3)",
            {NameView(zone), routine, routine != 0 ? routine_events_kept : other_events_kept}));
    return {};
}

Result<> prune(Database& database, int64_t kept) {
    return database.run(
        "DELETE FROM history WHERE id <= (SELECT id FROM history ORDER BY id DESC LIMIT 1 OFFSET ?)", {kept});
}

Result<std::vector<Event>> read(Database& database, const Name& zone, int64_t most, bool with_routine) {
    std::vector<Event> events;
    TRY(database.query("SELECT time, level, text, count FROM history WHERE zone = ? AND routine <= ? ORDER "
                       "BY id DESC LIMIT ?",
                       {NameView(zone), int64_t{with_routine ? 1 : 0}, most},
                       [&](const Row& row) -> Result<> {
                           const auto level = TRY(parse_word<log::Level>(row.text(1), log::level_words));
                           events.push_back({zone, from_unix_seconds(row.integer(0)), level,
                                             std::string(row.text(2)), row.integer(3)});
                           return {};
                       }));
    std::ranges::reverse(events);
    return events;
}

} // namespace hsync::history
