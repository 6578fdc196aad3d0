#include "common/net/socket.h"

#include "common/base/files.h"

#include <netinet/in.h>

#include <cstring>

namespace hsync {
namespace {

Result<Descriptor> open_socket(int type, const Address& address) {
    Descriptor socket(::socket(address.is_v6() ? AF_INET6 : AF_INET, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!socket) return Error{system_error_text()};
    return socket;
}

void switch_on(const Descriptor& socket, int level, int option) {
    const int on = 1;
    ::setsockopt(socket.get(), level, option, &on, sizeof on);
}

Result<> bind_to(const Descriptor& socket, const Address& address) {
    SocketAddress local(address);
    if (::bind(socket.get(), local.get(), local.size) != 0) return Error{system_error_text()};
    return {};
}

} // namespace

SocketAddress::SocketAddress(const Address& address)
    : size(address.is_v6() ? sizeof(sockaddr_in6) : sizeof(sockaddr_in)) {
    if (address.is_v6()) {
        sockaddr_in6 v6{.sin6_family = AF_INET6, .sin6_port = htons(address.port())};
        std::memcpy(&v6.sin6_addr, address.octets().data(), sizeof v6.sin6_addr);
        std::memcpy(&storage, &v6, sizeof v6);
    } else {
        sockaddr_in v4{.sin_family = AF_INET, .sin_port = htons(address.port())};
        std::memcpy(&v4.sin_addr, address.octets().data(), sizeof v4.sin_addr);
        std::memcpy(&storage, &v4, sizeof v4);
    }
}

Address SocketAddress::address() const {
    const ByteView raw(reinterpret_cast<const uint8_t*>(&storage), sizeof storage);
    const uint16_t port = load_u16(&raw[offsetof(sockaddr_in, sin_port)]);
    if (storage.ss_family == AF_INET6)
        return {raw.subspan(offsetof(sockaddr_in6, sin6_addr), sizeof(in6_addr)), port};
    return {raw.subspan(offsetof(sockaddr_in, sin_addr), sizeof(in_addr)), port};
}

Result<Descriptor> serving_socket(int type, const Address& local) {
    Descriptor socket = TRY(open_socket(type, local));
    if (local.is_v6()) switch_on(socket, IPPROTO_IPV6, IPV6_V6ONLY);
    if (type == SOCK_STREAM) switch_on(socket, SOL_SOCKET, SO_REUSEADDR);
    // On a wildcard address, a reply must leave from the address that the request came to.
    if (type == SOCK_DGRAM && local.is_unspecified())
        switch_on(socket, local.is_v6() ? IPPROTO_IPV6 : IPPROTO_IP,
                  local.is_v6() ? IPV6_RECVPKTINFO : IP_PKTINFO);
    TRY(bind_to(socket, local));
    return socket;
}

Result<Descriptor> calling_socket(int type, const Address& destination, const std::optional<Address>& via) {
    Descriptor socket = TRY(open_socket(type, destination));
    if (!via) return socket;
    // Leaves the port to connect(), which can use one port for many destinations.
    if (type == SOCK_STREAM) switch_on(socket, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT);
    TRY(bind_to(socket, via->with_port(0)).within("cannot call from " + via->host_text()));
    return socket;
}

} // namespace hsync
