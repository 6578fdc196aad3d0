#include "proto-tests/simulation/world/scene.h"

namespace hsync::simulation {

Name name_of(std::string_view text) {
    return *Name::parse(text);
}

Scene::Scene(uint64_t seed, Sabotage sabotage, Detail detail)
    : zone(name_of("zone.test.")), sabotage(sabotage), dice(seed), setting(dice, seed), reader(zone),
      oracle(reader), detail_(detail) {}

Seconds Scene::next_ttl(Seconds present) {
    return std::max(setting.draw_ttl(dice), ttls_are_known ? 0s : present);
}

void Scene::count(std::string_view what) {
    auto found = tally.find(what);
    if (found == tally.end()) found = tally.emplace(what, 0).first;
    ++found->second;
}

ReadingPtr Scene::reading_of(const Zone& version) {
    for (const auto& [known, reading] : readings_)
        if (known.is_copy_of(version)) return reading;
    if (readings_.size() > 2 * most_providers) readings_.pop_back();
    return readings_.emplace_front(version, reader.read(version, now())).second;
}

void Scene::require(const Result<>& result) {
    if (result || failure_) return;
    failure_ = fail("at {}: {}", elapsed_text(now()), result.error().message);
    say("FAILURE", "{}", result.error().message);
}

void Scene::write(std::string_view who, std::string_view text) {
    trace_ += fmt::format("{:>16} {:<14} {}\n", elapsed_text(now()), who, text);
}

} // namespace hsync::simulation
