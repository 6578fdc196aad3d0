#pragma once

#include "agent/core/turn.h"

#include <set>

namespace hsync::agent {

struct Lease {
    Name leader;
    uint32_t term = 0;
    Time from;
    Time until;
};

/// One group's elections, as one of its voters sees them. It prefers two leaders to none, so it never waits
/// long for a voter that is silent or keeps disagreeing.
class Election {
public:
    /// After this many void rounds in a row, each voter goes by its own count.
    static constexpr unsigned most_void_rounds = 3;

    /// What the caller knows at present.
    struct Scene {
        /// Any zone of the group.
        Name zone;
        /// The other voters that are OPERATIONAL.
        std::set<Name> present;
    };

    Election(std::string group, std::set<Name> voters, uint64_t seed)
        : group_(std::move(group)), voters_(std::move(voters)), random_(seed) {}

    void on_ballot(const Envelope& envelope, const Scene& scene, Turn& turn);
    void review(const Scene& scene, Turn& turn);

    const std::set<Name>& voters() const { return voters_; }
    const std::optional<Lease>& lease() const { return lease_; }

private:
    struct Round {
        uint32_t term = 0;
        std::map<Name, uint32_t> votes;
        std::map<Name, Name> confirmations;
        /// Our own count, once we have confirmed it.
        std::optional<Name> winner;
        Time deadline;
        enum class State : uint8_t { running, settled, voided } state = State::settled;
    };

    bool is_needed(const Scene& scene, Turn& turn) const;
    Duration wait_before_call(const Scene& scene, const Turn& turn) const;
    void begin(uint32_t term, Ballot::Kind kind, const Scene& scene, Turn& turn);
    void count_votes(const Scene& scene, Turn& turn);
    void count_confirmations(const Scene& scene, Turn& turn);
    /// False if we have stopped taking objections.
    bool give_up_round(std::string_view reason, Turn& turn);
    void broadcast(Ballot::Kind kind, const Scene& scene, Turn& turn) const;
    uint32_t draw_vote();

    std::string group_;
    std::set<Name> voters_;
    uint64_t random_;
    Round round_;
    unsigned void_rounds_ = 0;
    std::optional<Lease> lease_;
    /// Those who had their say in the last election.
    std::set<Name> consulted_;
    std::optional<Time> needed_since_;
    std::map<Name, Stamp> last_calls_;
};

} // namespace hsync::agent
