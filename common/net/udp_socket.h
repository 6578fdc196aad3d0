#pragma once

#include "common/net/loop.h"
#include "common/net/socket.h"
#include "common/net/uv_handle.h"

namespace hsync {

/// A UDP socket on the loop. It polls rather than use uv_udp_t, which cannot choose a reply's source address.
class UdpSocket : Pinned {
public:
    /// Who sent a datagram, and to which of our addresses.
    struct Path {
        SocketAddress peer;
        alignas(cmsghdr) std::array<uint8_t, 64> control{};
        size_t control_size = 0;
    };
    /// An error is what ICMP reported to a connected socket. The callback may destroy the socket.
    using Receive = std::function<void(const Result<ByteView>& datagram, const Path& path)>;

    UdpSocket(Loop& loop, Descriptor socket, Receive receive);

    /// For a connected socket.
    Result<> send(ByteView datagram) const;
    void reply(ByteView datagram, Path path) const;

private:
    void watch();
    void drain();

    Descriptor socket_;
    UvHandle<uv_poll_t> poll_{this};
    Receive receive_;
};

} // namespace hsync
