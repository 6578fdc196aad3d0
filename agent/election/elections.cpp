#include "agent/election/elections.h"

#include "agent/election/group.h"

namespace hsync::agent {

void Elections::schedule(const std::string& hash, Time when) {
    agenda_.erase({std::exchange(seats_.at(hash).wake, when), hash});
    if (when != Time::max()) agenda_.emplace(when, hash);
}

void Elections::on_intent(const Name& zone, const std::optional<Intent>& intent, const Turn& turn) {
    const Name& us = turn.policy.identity;
    const Group group = intent && intent->parentsync == Manager::agent ? group_of(*intent) : Group();
    const std::string hash = group.voters.contains(us) ? group_hash(group) : "";
    if (const auto old = groups_by_zone_.extract(zone); old && old.mapped() != hash) {
        std::set<Name>& zones = seats_.at(old.mapped()).zones;
        zones.erase(zone);
        if (zones.empty()) {
            schedule(old.mapped(), Time::max());
            seats_.erase(old.mapped());
        }
    }
    if (hash.empty()) return;
    if (!seats_.contains(hash)) {
        uint64_t seed = ++seed_;
        for (const char c : us.text() + hash)
            seed = seed * 131 + static_cast<uint8_t>(c);
        seats_.emplace(hash, Seat{Election(hash, group.voters, seed)});
        schedule(hash, turn.now);
    }
    seats_.at(hash).zones.insert(zone);
    groups_by_zone_.emplace(zone, hash);
}

void Elections::on_presence(const Name& peer, bool present) {
    const bool changed = present ? present_.insert(peer).second : present_.erase(peer) > 0;
    if (!changed) return;
    for (const auto& [hash, seat] : seats_)
        if (seat.election.voters().contains(peer)) schedule(hash, {});
}

Election::Scene Elections::scene_of(const Seat& seat) const {
    Election::Scene scene{*seat.zones.begin()};
    for (const Name& voter : seat.election.voters())
        if (present_.contains(voter)) scene.present.insert(voter);
    return scene;
}

Ack Elections::on_ballot(const Envelope& envelope, Turn& turn) {
    const std::string& hash = std::get<Ballot>(envelope.body).group;
    const auto found = seats_.find(hash);
    if (found == seats_.end()) return {Ack::Status::failed, "we do not vote in this group"};
    Seat& seat = found->second;
    if (!seat.election.voters().contains(envelope.from))
        return {Ack::Status::rejected, fmt::format("{} has no vote in this group", envelope.from)};
    seat.election.on_ballot(envelope, scene_of(seat), turn);
    schedule(hash, {});
    return {};
}

std::vector<Name> Elections::review(Turn& turn) {
    std::vector<Name> zones;
    while (next_wake() <= turn.now) {
        const std::string hash = agenda_.begin()->second;
        Seat& seat = seats_.at(hash);
        seat.election.review(scene_of(seat), turn);
        schedule(hash, turn.take_wake().value_or(Time::max()));
        const auto& lease = seat.election.lease();
        const bool leads = lease && lease->leader == turn.policy.identity;
        if (std::exchange(seat.leads, leads) != leads)
            zones.insert(zones.end(), seat.zones.begin(), seat.zones.end());
    }
    return zones;
}

bool Elections::leads(const Name& zone) const {
    const auto found = groups_by_zone_.find(zone);
    return found != groups_by_zone_.end() && seats_.at(found->second).leads;
}

std::vector<GroupReport> Elections::reports(const std::optional<Name>& zone) const {
    std::vector<GroupReport> reports;
    for (const auto& [hash, seat] : seats_)
        if (!zone || seat.zones.contains(*zone))
            reports.push_back({hash, seat.election.voters(), seat.zones.size(), seat.election.lease()});
    return reports;
}

} // namespace hsync::agent
