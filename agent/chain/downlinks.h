#pragma once

#include "agent/chain/routes.h"
#include "agent/core/turn.h"

namespace hsync::agent {

/// The handing out of one copy of one zone: it grants what RFI UPSTREAM asks for, checks each grant with RFI
/// DOWNSTREAM, and revokes those that are no longer wanted or due.
class Downlinks {
public:
    /// Adds what our daemon has to be told to `writes`, and the peers that have a message due to `peers`.
    void review(const Leg& leg, Turn& turn, std::vector<ledger::WiringWrite>& writes, std::set<Name>& peers);
    /// False if there was nothing to send.
    bool send_message(const Leg& leg, const Name& peer, Turn& turn);
    void on_answer(const Name& peer, const TransferRequest& request, const Result<Ack>& ack, Turn& turn);
    Ack on_upstream(const Leg& leg, const Name& peer, const TransferRequest& request, const Turn& turn);

private:
    struct Taker {
        /// What it has asked for, until the ledger shows it.
        std::optional<ledger::Channel> grant;
        bool declined = false;
        std::optional<Time> unentitled_since;

        Pacer pacer;
        /// Our addresses, as it knows them.
        std::vector<Address> told;
        Time check_at;
        /// It has spoken since our RFI went out, so the answer may be out of date.
        bool crossed = false;
    };

    static bool is_due(const Leg& leg, const Taker& taker, Turn& turn);
    static void settle(Taker& taker, std::vector<Address> told, std::optional<ledger::Channel> grant,
                       const Turn& turn);

    std::map<Name, Taker> takers_;
};

} // namespace hsync::agent
