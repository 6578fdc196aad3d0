#pragma once

#include "agent/chain/downlinks.h"
#include "agent/chain/uplink.h"

namespace hsync::agent {

/// The transfers of one zone between us and other providers. It keeps our two daemons' sources and grants in
/// step with the intent, and finds them in the ledgers again after a restart.
class Chain {
public:
    /// Returns the peers for which there is a message.
    std::set<Name> review(const ZoneFacts& zone, const RelayWish& wish, Turn& turn);
    /// False if there was nothing to send.
    bool send_message(const ZoneFacts& zone, const Name& peer, Turn& turn);
    Ack on_request(const ZoneFacts& zone, const Envelope& envelope, Turn& turn);
    void on_answer(const Answered& answered, Turn& turn);
    void on_wired(const Wired& wired, Turn& turn);

    std::vector<std::string> waits(const ZoneFacts& zone) const;

    /// The peer that the core keeps in touch with for this zone, though no intent names it.
    std::optional<Name> introducer;

private:
    /// For one copy, and so for one of our daemons.
    struct Lane {
        Uplink uplink;
        Downlinks downlinks;
        std::map<std::pair<Name, TransferRequest::Kind>, Stamp> last_heard;
        /// The last writes that were sent.
        std::vector<ledger::WiringWrite> written;
        Repeater pacer;
    };

    Lane& lane(Copy copy) { return lanes_.at(static_cast<size_t>(copy)); }
    void write(const Leg& leg, std::vector<ledger::WiringWrite> writes, Turn& turn);
    void move_serial(const Leg& leg, uint32_t serial);

    std::array<Lane, 2> lanes_;
    /// Our signer is told once; a peer that is still behind asks again.
    std::optional<uint32_t> serial_to_pass_;
};

} // namespace hsync::agent
