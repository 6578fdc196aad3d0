#include "common/net/tcp_listener.h"

#include "common/net/socket.h"

namespace hsync {

TcpListener::TcpListener(Loop& loop, Called called) : called_(std::move(called)) {
    uv_tcp_init(loop.native(), tcp_.get());
}

Result<std::unique_ptr<TcpListener>> TcpListener::open(Loop& loop, const Address& address, Called called) {
    Descriptor socket = TRY(serving_socket(SOCK_STREAM, address));
    std::unique_ptr<TcpListener> listener(new TcpListener(loop, std::move(called)));
    uv_tcp_open(listener->tcp_.get(), socket.release());
    const int code = uv_listen(listener->tcp_.stream(), SOMAXCONN, [](uv_stream_t* stream, int status) {
        if (status == 0) owner_of<TcpListener>(stream)->called_(stream);
    });
    if (code < 0) return Error{uv_strerror(code)};
    return listener;
}

} // namespace hsync
