#pragma once

#include "agent/transport/station.h"
#include "common/net/rate_limit.h"

#include <list>

namespace hsync {
class TcpListener;
}
struct uv_stream_s;

namespace hsync::agent {

/// Our API. It passes on only what the holder of a discovered peer's certificate has sent to us.
class ApiReceiver : Pinned {
public:
    using Listeners = std::map<Address, std::shared_ptr<TcpListener>>;

    ApiReceiver(const Station& station, Deliver deliver);
    ~ApiReceiver();

    /// Changes nothing until the result is passed to `listen`.
    Result<Listeners> open(const std::vector<Address>& addresses);
    /// Any change ends all connections.
    void listen(Listeners listeners);
    /// For connections from now on.
    Result<> use_certificate(const std::string& pem);

private:
    class Caller;
    void accept(uv_stream_s* listener);
    /// Keeps the number of callers of one kind below `most`.
    void make_room(size_t most, const std::function<bool(const Caller&)>& is_of_kind);

    const Station& station_;
    Deliver deliver_;
    std::shared_ptr<const TlsContext> tls_;
    Listeners listeners_;
    StrangerLimit handshakes_;
    /// Oldest first.
    std::list<std::unique_ptr<Caller>> callers_;
};

} // namespace hsync::agent
