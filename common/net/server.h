#pragma once

#include "common/net/reception.h"

namespace hsync {

/// A daemon's DNS listeners.
class Server : Pinned {
public:
    Server(Loop& loop, Reception::Handler handler);
    ~Server();

    /// Over UDP and TCP.
    Result<> listen(const Address& address);
    Result<> listen_tls(const Address& address);
    /// For requests and connections from now on.
    void set_credentials(const std::vector<TsigKey>& keys, std::shared_ptr<const TlsContext> tls);
    void set_remotes(const std::vector<Remote>& remotes);
    void set_key_finder(Reception::KeyFinder finder);

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace hsync
