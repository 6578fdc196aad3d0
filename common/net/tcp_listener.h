#pragma once

#include "common/dns/address.h"
#include "common/net/loop.h"
#include "common/net/uv_handle.h"

namespace hsync {

class TcpListener : Pinned {
public:
    /// Must pass its argument to Stream::accept.
    using Called = std::function<void(uv_stream_t* listener)>;

    static Result<std::unique_ptr<TcpListener>> open(Loop& loop, const Address& address, Called called);

private:
    TcpListener(Loop& loop, Called called);

    Called called_;
    UvHandle<uv_tcp_t> tcp_{this};
};

} // namespace hsync
