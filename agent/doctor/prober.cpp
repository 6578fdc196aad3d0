#include "agent/doctor/prober.h"

#include "common/base/files.h"
#include "common/net/socket.h"

#include <poll.h>

#include <system_error>

namespace hsync::agent::doctor {

Result<Message> Prober::ask(const Remote& server, Message request, ExchangeOptions options) {
    Result<Message> answer = Error();
    const Pending pending =
        exchange(loop_, server, std::move(request), std::move(options), [&](Result<Message> response) {
            answer = std::move(response);
            loop_.stop();
        });
    loop_.run();
    return answer;
}

Result<> Prober::connect(const Address& address) {
    constexpr int patience_ms = 5000;
    const Descriptor socket = TRY(calling_socket(SOCK_STREAM, address, std::nullopt));
    SocketAddress peer(address);
    pollfd watched{.fd = socket.get(), .events = POLLOUT};
    if (::connect(socket.get(), peer.get(), peer.size) != 0 && errno != EINPROGRESS)
        return Error{system_error_text()};
    if (::poll(&watched, 1, patience_ms) != 1) return fail("no answer");
    int error = 0;
    socklen_t size = sizeof error;
    ::getsockopt(socket.get(), SOL_SOCKET, SO_ERROR, &error, &size);
    if (error != 0) return Error{std::generic_category().message(error)};
    return {};
}

Result<Lookup> Prober::look_up(const Name& name, RRType type) {
    constexpr Duration patience = 20s;
    Result<Lookup> answer = fail("no answer within {}", format_duration(patience));
    const Lifetime call;
    Timer limit(loop_);
    limit.start(patience, [this] { loop_.stop(); });
    resolver_.look_up(name, type, call.guard([&](Result<Lookup> lookup) {
        answer = std::move(lookup);
        loop_.stop();
    }));
    loop_.run();
    return answer;
}

} // namespace hsync::agent::doctor
