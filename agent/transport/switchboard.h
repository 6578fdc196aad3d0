#pragma once

#include "agent/api/api_receiver.h"
#include "agent/credentials/keyring.h"
#include "agent/transport/batcher.h"
#include "agent/transport/dispatcher.h"
#include "agent/transport/dns_receiver.h"

namespace hsync::agent {

struct SwitchboardSettings {
    ResolverSettings resolver;
    KeyringSettings keyring;
    std::vector<Address> api_listen;
    Timers timers;
};

/// All dealings with other agents below the level of messages: finding them, being found, and both
/// transports.
class Switchboard : Pinned {
public:
    struct Hooks {
        Deliver deliver;
        /// Gets Located and Answered.
        std::function<void(Event)> feed;
        Dispatcher::Audience audience;
    };

    /// `configure` must follow.
    Switchboard(Loop& loop, const Settings& settings, Resolver& resolver, const Name& identity, OwnKeys keys,
                Hooks hooks);
    /// Configures the resolver too. A failure changes nothing.
    Result<> configure(const SwitchboardSettings& settings);

    void locate(const Name& peer);
    void forget(const Name& peer);
    void send(const Send& order) { batcher_.send(order); }
    void take_notify(const RequestPtr& request) { dns_receiver_.handle(request); }
    void serve_piece(Request& request) const { dns_sender_.serve_piece(request); }

    Keyring& keyring() { return keyring_; }
    const Keyring& keyring() const { return keyring_; }

private:
    /// A peer's two look-ups, which run side by side.
    struct Search {
        explicit Search(Loop& loop) : patience(loop) {}
        std::optional<Result<Location>> dns;
        bool awaits_api = false;
        Duration api_ttl = Duration::max();
        Timer patience;
    };
    void locate_api(const Name& peer);
    void report_location(const Name& peer);
    Result<> renew_certificate();

    Resolver& resolver_;
    std::function<void(Event)> feed_;
    bool offers_api_ = false;
    Keyring keyring_;
    Directory directory_;
    Station station_;
    Inbox inbox_;
    DnsSender dns_sender_;
    DnsReceiver dns_receiver_;
    ApiSender api_sender_;
    ApiReceiver api_receiver_;
    Dispatcher dispatcher_;
    Batcher batcher_;
    std::map<Name, Search> searches_;
};

} // namespace hsync::agent
