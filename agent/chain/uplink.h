#pragma once

#include "agent/chain/routes.h"
#include "agent/core/turn.h"

namespace hsync::agent {

/// The taking of one copy of one zone: it picks a source, asks it with RFI UPSTREAM, moves on when it fails,
/// and tells those that it has left.
class Uplink {
public:
    /// Adds what our daemon has to be told to `writes`, and the peers that have a message due to `peers`.
    void review(const Leg& leg, const std::vector<Name>& sources, Turn& turn,
                std::vector<ledger::WiringWrite>& writes, std::set<Name>& peers);
    /// False if there was nothing to send.
    bool send_message(const Leg& leg, const Name& peer, Turn& turn);
    void on_answer(const Name& peer, const TransferRequest& request, const Result<Ack>& ack, Turn& turn);
    Ack on_downstream(const Leg& leg, const Name& peer, const TransferRequest& request, const Turn& turn);

    /// A peer behind us needs the serial to move, and only the signer can move it.
    void pass_on(uint32_t serial) { passed_on_ = serial; }
    /// Empty if the copy is here, or not wanted.
    std::string wait(const Leg& leg) const;

private:
    struct Supplier {
        Repeater pacer;
        Time shunned_until;
        /// Our addresses, as it knows them.
        std::vector<Address> told;
        bool has_grant = false;
    };

    std::optional<Name> pick(const Leg& leg, const std::vector<Name>& sources, Turn& turn);
    void aim_at(std::optional<Name> target, const Turn& turn);
    bool is_in_trouble(const Leg& leg) const;
    std::optional<TransferRequest> request_for(const Leg& leg, const Name& peer, const Policy& policy) const;
    Result<> take_offer(const Name& peer, const TransferEnd& end, const std::vector<Address>& ours);

    std::map<Name, Supplier> suppliers_;
    /// Whom the copy should come from.
    std::optional<Name> target_;
    /// Since when the target has not worked, or there has been none.
    std::optional<Time> trouble_since_;
    /// The target's answer, until the ledger shows it.
    std::optional<ledger::Channel> offer_;
    std::optional<uint32_t> passed_on_;
};

} // namespace hsync::agent
