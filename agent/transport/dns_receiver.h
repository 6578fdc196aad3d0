#pragma once

#include "agent/transport/pieces.h"
#include "agent/transport/station.h"

namespace hsync::agent {

/// Takes NOTIFY(CHUNK), and passes on only what a discovered peer is proven to have sent to us.
class DnsReceiver : Pinned {
public:
    DnsReceiver(const Station& station, Deliver deliver) : station_(station), deliver_(std::move(deliver)) {}

    void handle(const RequestPtr& request);

private:
    void fetch(const RequestPtr& request);
    /// Where to fetch pieces. Nothing is signed yet, so the caller's address is all that vouches for it.
    Result<Remote> piece_source(const Request& request, const Name& sender) const;
    void receive(const RequestPtr& request, std::string_view payload);
    Result<const Contact*> contact_of(const Name& sender) const;
    Result<> check_addressing(const Request& request, const Envelope& envelope, const Name& sender) const;
    void respond(Request& request, const Envelope& envelope, const std::string& digest, const Ack& ack);
    static void refuse(Request& request, Rcode rcode, const Error& error);

    const Station& station_;
    Deliver deliver_;
    /// By sender.
    std::multimap<Name, std::unique_ptr<PieceFetch>> fetches_;
};

} // namespace hsync::agent
