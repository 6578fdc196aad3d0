#pragma once

#include "agent/transport/pieces.h"
#include "agent/transport/station.h"

#include <list>

namespace hsync::agent {

/// Sends each message as one NOTIFY(CHUNK) over TCP, and checks the answer.
class DnsSender : Pinned {
public:
    using Done = std::function<void(Result<Ack>)>;

    explicit DnsSender(const Station& station) : station_(station) {}

    void send(Send order, Done done);
    void serve_piece(Request& request) const { shelf_.serve(request); }
    void forget(const Name& peer) { bad_addresses_.erase(peer); }

private:
    struct Call {
        Send order;
        Done done;
        /// A HELLO goes out with the zone as its qname first.
        bool names_zone = false;
        size_t address_index = 0;
        std::string digest;
        Pending pieces;
        Pending exchange;
    };
    using CallRef = std::list<Call>::iterator;

    void attempt(CallRef call);
    Result<> transmit(CallRef call);
    void on_response(CallRef call, const Result<Message>& response);
    Result<Ack> read_response(const Call& call, const Message& response) const;
    void finish(CallRef call, Result<Ack> ack);

    const Station& station_;
    PieceShelf shelf_;
    std::list<Call> calls_;
    /// How often each peer's address has failed; this selects the one to call.
    std::map<Name, size_t> bad_addresses_;
};

} // namespace hsync::agent
