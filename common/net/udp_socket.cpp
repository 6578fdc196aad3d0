#include "common/net/udp_socket.h"

#include "common/base/files.h"

namespace hsync {
namespace {

msghdr datagram_header(iovec& data, UdpSocket::Path& path, size_t control_size) {
    return {.msg_name = path.peer.get(),
            .msg_namelen = path.peer.size,
            .msg_iov = &data,
            .msg_iovlen = 1,
            .msg_control = path.control.data(),
            .msg_controllen = control_size};
}

} // namespace

UdpSocket::UdpSocket(Loop& loop, Descriptor socket, Receive receive)
    : socket_(std::move(socket)), receive_(std::move(receive)) {
    uv_poll_init_socket(loop.native(), poll_.get(), socket_.get());
    watch();
}

void UdpSocket::watch() {
    uv_poll_start(poll_.get(), UV_READABLE, [](uv_poll_t* poll, int status, int /*events*/) {
        auto* self = owner_of<UdpSocket>(poll);
        // libuv stops polling at a socket error, which recvmsg then reports and clears.
        if (status < 0) self->watch();
        self->drain();
    });
}

void UdpSocket::drain() {
    constexpr int most_per_turn = 64;
    const uv_poll_t* poll = poll_.get();
    const Receive receive = receive_;
    std::array<uint8_t, 65536> buffer;
    for (int i = 0; i < most_per_turn && owner_of<UdpSocket>(poll) != nullptr; ++i) {
        Path path;
        iovec data{buffer.data(), buffer.size()};
        msghdr header = datagram_header(data, path, path.control.size());
        const ssize_t size = ::recvmsg(socket_.get(), &header, 0);
        if (size < 0) {
            if (errno != EAGAIN && errno != EINTR) receive(Error{system_error_text()}, path);
            return;
        }
        path.peer.size = header.msg_namelen;
        path.control_size = header.msg_controllen;
        receive(ByteView(buffer.data(), static_cast<size_t>(size)), path);
    }
}

Result<> UdpSocket::send(ByteView datagram) const {
    if (::send(socket_.get(), datagram.data(), datagram.size(), 0) < 0) return Error{system_error_text()};
    return {};
}

void UdpSocket::reply(ByteView datagram, Path path) const {
    iovec data{const_cast<uint8_t*>(datagram.data()), datagram.size()};
    const msghdr header = datagram_header(data, path, path.control_size);
    // A reply that cannot be sent is lost like any other datagram, and the client asks again.
    ::sendmsg(socket_.get(), &header, 0);
}

} // namespace hsync
