#pragma once

#include "common/dns/address.h"
#include "common/monitor/http.h"
#include "common/net/loop_call.h"

namespace hsync {

/// Plain HTTP on one address, for GET and HEAD, with one request to a connection.
class HttpListener : Pinned {
public:
    /// Called on the loop. An error becomes status 503.
    using Handler = std::function<void(const HttpRequest&, Deliver<HttpResponse>)>;

    /// On loopback, a request must name an address, localhost or one of `hosts`: otherwise a web page could
    /// read from us, under a name of its own that it has pointed here.
    static Result<std::unique_ptr<HttpListener>> open(Loop& loop, const Address& address,
                                                      std::vector<std::string> hosts, Handler handler);
    ~HttpListener();

    /// With the port that the system chose, if 0 was asked for.
    const Address& address() const;

private:
    class Engine;
    explicit HttpListener(std::unique_ptr<Engine> engine);
    std::unique_ptr<Engine> engine_;
};

} // namespace hsync
