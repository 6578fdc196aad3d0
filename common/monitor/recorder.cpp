#include "common/monitor/recorder.h"

#include "common/base/clock.h"
#include "common/base/text.h"

#include <nlohmann/json.hpp>

namespace hsync::history {
namespace {

/// Events wait this long for each other, so that a busy daemon commits its history once a second.
constexpr Duration gathering_time = 1s;
constexpr size_t most_unwritten = 100'000;
constexpr uint64_t events_shown = 50;

Output describe_events(const Name& zone, const std::vector<Event>& events) {
    std::vector<std::vector<std::string>> rows{{"TIME", "LEVEL", "EVENT"}};
    Json json{{"zone", zone.text()}, {"events", Json::array()}};
    for (const Event& event : events) {
        rows.push_back(
            {format_time(event.time), std::string(log::to_text(event.level)),
             event.count > 1 ? fmt::format("{} ({} times)", event.text, event.count) : event.text});
        json["events"].push_back({{"time", format_time(event.time)},
                                  {"level", log::to_text(event.level)},
                                  {"text", event.text},
                                  {"count", event.count}});
    }
    return {events.empty() ? fmt::format("nothing is recorded of {}", zone) : format_table(rows), json};
}

} // namespace

Recorder::Recorder(Loop& loop, const std::string& folder)
    : loop_(loop), storage_(Storage::open(loop, folder + "/history.db", {schema()})), flushing_(loop),
      pruning_(loop) {
    if (!storage_) {
        storage_ = fail("no history is kept: {}; to start afresh, delete that file and restart",
                        storage_.error().message);
        log::error("{}", storage_.error().message);
        return;
    }
    log::set_listener([this](log::Level level, std::string_view line) { hear(level, line); });
    prune_daily();
}

Recorder::~Recorder() {
    log::set_listener(nullptr);
    flush();
}

void Recorder::hear(log::Level level, std::string_view line) {
    std::optional<Event> event = event_in(level, line, now());
    const std::scoped_lock lock(mutex_);
    if (!event || unwritten_.size() >= most_unwritten) return;
    if (unwritten_.empty()) loop_.post(lifetime_.guard([this] { flush_in(gathering_time); }));
    unwritten_.push_back(*std::move(event));
}

void Recorder::flush_in(Duration delay) {
    if (!flushing_.running()) flushing_.start(delay, [this] { flush(); });
}

void Recorder::flush() {
    const std::scoped_lock lock(mutex_);
    if (unwritten_.empty()) return;
    const auto batch = std::make_shared<std::vector<Event>>(std::exchange(unwritten_, {}));
    const auto done = [this, batch](const Result<>& written) {
        if (!written && problem_.empty()) log::error("cannot write the history: {}", written.error().message);
        problem_ = written ? "" : written.error().message;
        if (written) return;
        const std::scoped_lock again(mutex_);
        unwritten_.insert(unwritten_.begin(), batch->begin(), batch->end());
        unwritten_.resize(std::min(unwritten_.size(), most_unwritten));
        flush_in(gathering_time);
    };
    (*storage_)->write([batch](Database& database) { return append(database, *batch); },
                       lifetime_.guard(done));
}

void Recorder::prune_daily() {
    (*storage_)->write([](Database& database) { return prune(database); }, nullptr);
    pruning_.start(24h, [this] { prune_daily(); });
}

Command Recorder::command() {
    using Kind = Parameter::Kind;
    return {"zone history",
            "List what has happened to a zone",
            {{Kind::required, "zone", "The zone"},
             {Kind::option, "last", fmt::format("How many events (default: {})", events_shown)},
             {Kind::flag, "brief", "Leave out routine transfers and serials"}}};
}

void Recorder::execute(const Invocation& invocation, const Respond& respond) {
    if (const Result<> started = answer(invocation, respond); !started) respond(started.error());
}

Result<> Recorder::answer(const Invocation& invocation, const Respond& respond) {
    if (!storage_) return storage_.error();
    const Name zone = TRY(Name::parse(invocation.value("zone")));
    uint64_t most = events_shown;
    if (invocation.has("last"))
        most = TRY(parse_number(invocation.value("last"), UINT32_MAX).within("--last"));
    flush();
    // It queues behind the writes, so that it sees them and the loop does not wait.
    const auto events = std::make_shared<std::vector<Event>>();
    (*storage_)->write(
        [events, zone, most, brief = invocation.has("brief")](Database& database) -> Result<> {
            *events = TRY(read(database, zone, static_cast<int64_t>(most), !brief));
            return {};
        },
        [events, zone, respond](const Result<>& done) {
            respond(done ? Result<Output>(describe_events(zone.lowercased(), *events)) : done.error());
        });
    return {};
}

} // namespace hsync::history
