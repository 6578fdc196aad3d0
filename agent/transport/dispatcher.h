#pragma once

#include "agent/api/api_sender.h"
#include "agent/transport/dns_sender.h"

namespace hsync::agent {

/// Chooses each message's transport (§14.4.4). What the API fails to deliver goes over DNS at once, and so
/// does all that follows, until the API answers a PING again.
class Dispatcher : Pinned {
public:
    /// The circles of other agents that a message concerns.
    using Audience = std::function<std::vector<Circle>(const Envelope&)>;
    using Done = std::function<void(Answered)>;

    Dispatcher(const Station& station, DnsSender& dns, ApiSender& api, Audience audience, Done done);

    void configure(bool offers_api, const Timers& timers);
    /// The end of a look-up of the peer's API.
    void on_located(const Name& peer, const Result<Location>& location);
    void forget(const Name& peer) { peers_.erase(peer); }

    void send(const Send& order);

private:
    struct PeerApi {
        explicit PeerApi(Loop& loop) : probe(loop) {}
        /// Why it was not found.
        std::string missing;
        /// Why it is out of use.
        std::string failure;
        Duration wait{};
        Timer probe;
    };
    /// Why a message cannot take the API.
    Result<> check_api(const Envelope& envelope) const;
    Duration patience(const Send& order) const;
    void send_over_dns(const Send& order, std::string detour);
    void fall_back(const Send& order, const Error& error);
    void on_success(const Name& peer);
    void on_failure(const Name& peer, const Error& error);
    void probe(const Name& peer);

    const Station& station_;
    DnsSender& dns_;
    ApiSender& api_;
    Audience audience_;
    Done done_;
    bool offers_api_ = false;
    Timers timers_;
    std::map<Name, PeerApi> peers_;
};

} // namespace hsync::agent
