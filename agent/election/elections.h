#pragma once

#include "agent/election/election.h"

namespace hsync::agent {

struct GroupReport {
    std::string hash;
    std::set<Name> voters;
    size_t zones = 0;
    std::optional<Lease> lease;
};

/// The elections of all groups in which we vote. Only zones whose parent the agents look after need a leader.
class Elections {
public:
    /// Our votes follow from the seed and our identity.
    explicit Elections(uint64_t seed) : seed_(seed) {}

    void on_intent(const Name& zone, const std::optional<Intent>& intent, const Turn& turn);
    void on_presence(const Name& peer, bool present);
    Ack on_ballot(const Envelope& envelope, Turn& turn);
    /// Returns the zones for which we have gained or lost the lead.
    std::vector<Name> review(Turn& turn);
    Time next_wake() const { return agenda_.empty() ? Time::max() : agenda_.begin()->first; }

    bool leads(const Name& zone) const;
    /// All groups, or that of one zone.
    std::vector<GroupReport> reports(const std::optional<Name>& zone = {}) const;

private:
    struct Seat {
        Election election;
        std::set<Name> zones;
        bool leads = false;
        Time wake = Time::max();
    };
    Election::Scene scene_of(const Seat& seat) const;
    void schedule(const std::string& hash, Time when);

    uint64_t seed_;
    std::map<std::string, Seat> seats_;
    std::map<Name, std::string> groups_by_zone_;
    std::set<Name> present_;
    std::set<std::pair<Time, std::string>> agenda_;
};

} // namespace hsync::agent
