#pragma once

#include "agent/core/turn.h"
#include "agent/core/zone_facts.h"

namespace hsync::agent {

/// The exchange of contributions with one peer for one zone: SYNC, CONFIRM and RFI SYNC in both directions.
/// One message is under way at a time. `offer` is our contribution, or null while there is none to send.
class Link {
public:
    explicit Link(Name peer) : peer_(std::move(peer)) {}

    bool has_message(const ZoneFacts& zone, const Contribution* offer, Turn& turn) const;
    /// False if there was nothing to send.
    bool send_message(const ZoneFacts& zone, const Contribution* offer, Turn& turn);
    void on_answer(const Answered& answered, Turn& turn);

    /// Nothing if the answer has to wait for the Store that this starts.
    std::optional<Ack> on_request(const ZoneFacts& zone, const Received& received, Turn& turn);
    void on_stored() { storing_ = false; }

    /// Asks the peer for its contribution.
    void ask(SyncRequest::Reason reason);
    /// Sends ours again, and forgets what the peer said about it.
    void offer_again();

    /// Null until the peer has judged this version of our contribution.
    const Verdicts* verdicts_on(uint64_t version) const;
    /// A message has yet to go out, or to be answered.
    bool is_exchanging() const { return request_ || pacer_.is_running(); }
    /// Why the last message got nowhere.
    const std::string& problem() const { return problem_; }

private:
    enum class Next : uint8_t { nothing, confirm, sync, request };
    Next next(const ZoneFacts& zone, const Contribution* offer, Turn& turn) const;
    /// Null until our combiner has judged what the peer sent last.
    const Verdicts* verdicts_to_confirm(const ZoneFacts& zone) const;
    std::optional<Ack> on_sync(const ZoneFacts& zone, const Received& received, Turn& turn);
    void on_confirm(const std::string& id, const Confirm& confirm, Turn& turn);
    void on_sync_answer(const Sync& sync, const Ack& ack, Turn& turn);

    /// Our latest SYNC.
    struct Outgoing {
        std::string id;
        uint64_t version = 0;
        Time repeat_at;
        std::optional<Verdicts> verdicts;
    };
    /// The peer's latest SYNC.
    struct Incoming {
        std::string id;
        Contribution contribution;
        /// What the peer is known to have been told.
        std::optional<Verdicts> confirmed;
    };

    Name peer_;
    Pacer pacer_;
    Outgoing outgoing_;
    Incoming incoming_;
    std::optional<SyncRequest::Reason> request_ = SyncRequest::Reason::join;
    Stamp last_heard_;
    bool storing_ = false;
    std::string problem_;
};

/// The answer to a message that is older than one already seen.
Ack stale_ack();

} // namespace hsync::agent
