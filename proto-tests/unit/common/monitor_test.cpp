#include "common/daemon/waiting.h"
#include "common/monitor/assessment.h"
#include "common/monitor/history_table.h"
#include "proto-tests/unit/support/folder.h"

#include <catch2/catch.hpp>

using namespace hsync;

namespace {

struct HistoryFile {
    void add(log::Level level, const std::string& line) {
        const auto event = history::event_in(level, line, Time{1000h});
        REQUIRE(event);
        REQUIRE(history::append(*database, {event.value_or(history::Event())}));
    }
    std::vector<history::Event> read(std::string_view zone, bool with_routine = true) {
        return *history::read(*database, *Name::parse(zone), 10000, with_routine);
    }

    test::TemporaryFolder folder;
    std::unique_ptr<Database> database = *Database::open(folder.path("history.db"), {history::schema()});
};

} // namespace

TEST_CASE("monitor: a family's samples stay together, and labels stay text") {
    Metrics metrics;
    metrics.add({"a_total", "As."}, {{"zone", "x\"\\\n"}}, uint32_t{4294967295});
    metrics.add({"b", "Bs."}, {}, Time{1'800'000'000s});
    metrics.add({"a_total", "As."}, {{"zone", "y"}, {"kind", "z"}}, true);
    metrics.add({"c", "Unknown."}, {}, std::optional<Time>());
    CHECK(metrics.text() == R"(# HELP hsync_a_total As.
# TYPE hsync_a_total counter
hsync_a_total{zone="x\"\\\\010"} 4294967295
hsync_a_total{zone="y",kind="z"} 1
# HELP hsync_b Bs.
# TYPE hsync_b gauge
hsync_b 1800000000
)");
}

TEST_CASE("monitor: the worst concern decides") {
    Assessment assessment;
    CHECK(assessment.condition() == Condition::ok);
    assessment.add(Condition::busy, "rolling");
    assessment.add(Condition::danger, "expired\x1b", "refresh");
    assessment.add(Condition::attention, "held", "mend");
    CHECK(assessment.text() == "NOT SAFE. Act now.\n  danger: expired\\027\n    to do: refresh\n"
                               "  attention: held\n    to do: mend\n  busy: rolling\n");
}

TEST_CASE_METHOD(HistoryFile, "monitor: history is bounded, and routine pushes out nothing else") {
    add(log::Level::info, "[b.] made a key");
    const Result<> added = database->transaction([&]() -> Result<> {
        for (int index = 0; index < 450; ++index)
            add(log::Level::info, fmt::format("[A.] event {}", index));
        for (int index = 0; index < 450; ++index)
            add(log::Level::routine, fmt::format("[a.] serial {}", index));
        return {};
    });
    REQUIRE(added);
    CHECK(read("a.").size() == 500);
    CHECK(read("a.").back().text == "serial 449");
    CHECK(read("a.", false).front().text == "event 50");
    CHECK(read("b.").size() == 1);

    REQUIRE(history::prune(*database, 3));
    CHECK(read("a.").size() == 3);
    CHECK(read("b.").empty());
}

TEST_CASE_METHOD(HistoryFile, "monitor: history counts repeats, and takes only lines about a zone") {
    for (const char* line : {"[a.] failed", "[b.] failed", "[a.] failed", "[a.] [b.] ');--\n"})
        add(log::Level::warning, line);
    const auto events = read("a.");
    REQUIRE(events.size() == 2);
    CHECK(events[0].count == 2);
    CHECK(events[1].text == "[b.] ');--\\010");
    add(log::Level::error, "[.] " + std::string(5000, 'x'));
    CHECK(read(".").at(0).text.size() == 603);
    for (const char* line : {"", "ready", "peer [a.] left", "[a..b.] text", "[a.]"})
        CHECK_FALSE(history::event_in(log::Level::info, line, {}));
}

TEST_CASE("monitor: a watch lasts until its work ends, or its caller has gone") {
    Watches watches;
    bool done = false;
    const Output started("started", [&] { return Progress{"so far", done}; });
    const Invocation waiting{"x", {{"wait", {"true"}}}};
    const Time start{1000h};
    CHECK(watches.admit({"x"}, started, start)->ticket.empty());
    const Invocation inquiry{"progress", {{"ticket", {watches.admit(waiting, started, start)->ticket}}}};
    CHECK_FALSE(watches.ask(inquiry, start)->ticket.empty());

    SECTION("the work ends") {
        done = true;
        CHECK(watches.ask(inquiry, start)->ticket.empty());
    }
    SECTION("the caller has gone") {
        for (int index = 1; index < 1000; ++index)
            REQUIRE(watches.admit(waiting, started, start));
        CHECK_FALSE(watches.admit(waiting, started, start));
        CHECK(watches.admit(waiting, started, start + 1h));
    }
    CHECK_FALSE(watches.ask(inquiry, start + 1h));
}
