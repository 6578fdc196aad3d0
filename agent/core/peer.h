#pragma once

#include "agent/core/turn.h"

#include <deque>
#include <set>

namespace hsync::agent {

enum class PeerState : uint8_t { needed, known, introduced, operational, degraded, interrupted };
std::string_view to_text(PeerState state);

struct PeerReport {
    Name identity;
    PeerState state = PeerState::needed;
    Time since;
    size_t zones = 0;
    std::optional<Time> last_answer;
    /// Why the last attempt to find or reach it failed.
    std::string problem;
    /// The retry budget is spent, and the operator should look.
    bool alarm = false;
    /// Of the last HELLO or BEAT that it answered.
    std::optional<Route> route;
};

/// Our contact with another agent, for all the zones that we share: discovery, HELLO, BEAT, and whose turn it
/// is to send. Only answers to our own requests show that it is alive, since those cannot be replayed.
class Peer {
public:
    /// Messages, or batches of them.
    static constexpr size_t most_in_flight = 4;
    static constexpr size_t most_zones_in_beat = 16;

    Peer(Name identity, Time now) : identity_(std::move(identity)), since_(now) {}

    void share(const Name& zone) { zones_.insert(zone); }
    void unshare(const Name& zone) { zones_.erase(zone); }
    bool shares(const Name& zone) const { return zones_.contains(zone); }
    bool is_needed() const { return !zones_.empty(); }
    bool is_operational() const { return state_ == PeerState::operational; }
    bool is_located() const { return located_; }

    void review(Turn& turn);
    void hurry_discovery();
    void on_located(const Result<Location>& location, Turn& turn);
    /// For HELLO and BEAT. False if it is not the newest of those.
    bool on_greeting(const Envelope& envelope, const Turn& turn);
    void on_answer(const Answered& answered, Turn& turn);

    /// A zone has a message for this peer.
    void enqueue(const Name& zone);
    /// The zone whose turn it is, if a message may go out now. Call `count_sent` if one does.
    std::optional<Name> next_zone(Turn& turn);
    void count_sent() { ++in_flight_; }

    PeerReport report() const;

private:
    void send_hello(Turn& turn);
    void send_beat(Turn& turn);
    void on_hello_answer(const Result<>& result, Turn& turn);
    void on_beat_answer(const Result<>& result, const Turn& turn);
    void raise_alarm(Turn& turn);
    PeerState present_state(Turn& turn) const;

    Name identity_;
    std::set<Name> zones_;
    PeerState state_ = PeerState::needed;
    Time since_;
    std::string problem_;
    bool alarm_ = false;
    std::optional<Route> route_;

    Pacer discovery_;
    bool located_ = false;

    Pacer hello_;
    Time hello_hurried_at_;
    std::optional<Time> introduced_at_;

    Pacer beat_;
    Time beat_sent_at_;
    std::optional<Time> answered_at_;
    Stamp last_greeting_;
    Time greeted_at_;
    Duration their_interval_ = Timers{}.beat;

    std::deque<Name> queue_;
    std::set<Name> queued_;
    size_t in_flight_ = 0;
    bool takes_batches_ = false;
    Pacer traffic_;
};

/// An error unless the peer answered "ok".
Result<> success_of(const Result<Ack>& ack);

} // namespace hsync::agent
