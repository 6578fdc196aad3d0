#pragma once

#include "proto-tests/simulation/engine/timeline.h"
#include "proto-tests/simulation/oracle/oracle.h"
#include "proto-tests/simulation/world/setting.h"

#include <map>

namespace hsync::simulation {

/// How often each thing has happened.
using Tally = std::map<std::string, uint64_t, std::less<>>;

/// How much of a run is written down.
enum class Detail : uint8_t { none, story, messages };

/// What all parts of one run share.
class Scene {
public:
    Scene(uint64_t seed, Sabotage sabotage, Detail detail);

    const Name zone;
    const Sabotage sabotage;
    Dice dice;
    const Setting setting;
    Timeline timeline;
    ZoneReader reader;
    Oracle oracle;
    Tally tally;
    /// The agents have had time to see each TTL that is in use. Until then none is lowered.
    bool ttls_are_known = false;
    Time ttls_changed_at;
    /// Called at each step of a process, which is when a fault hurts most.
    std::function<void()> on_progress = [] {};

    Time now() const { return timeline.now(); }
    /// Of a message on a sound network, or of a write to disk.
    Duration latency() { return dice.between(1ms, 200ms); }
    /// One in place of `present`.
    Seconds next_ttl(Seconds present);
    void count(std::string_view what);
    ReadingPtr reading_of(const Zone& version);

    /// The first error ends the run.
    void require(const Result<>& result);
    const std::optional<Error>& failure() const { return failure_; }

    bool traces(Detail detail = Detail::story) const { return detail_ >= detail; }
    template <class... Args>
    void say(std::string_view who, fmt::format_string<Args...> format, Args&&... args) {
        if (traces()) write(who, fmt::format(format, std::forward<Args>(args)...));
    }
    const std::string& trace() const { return trace_; }

private:
    void write(std::string_view who, std::string_view text);

    Detail detail_;
    std::string trace_;
    std::optional<Error> failure_;
    /// The last few, since many servers get each version.
    std::deque<std::pair<Zone, ReadingPtr>> readings_;
};

Name name_of(std::string_view text);

/// Something that faults put out of order. They may overlap.
class Outage {
public:
    explicit operator bool() const { return causes_ > 0; }
    void begin() { ++causes_; }
    void end() { --causes_; }

private:
    unsigned causes_ = 0;
};

} // namespace hsync::simulation
