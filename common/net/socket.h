#pragma once

#include "common/base/descriptor.h"
#include "common/dns/address.h"

#include <sys/socket.h>

namespace hsync {

struct SocketAddress {
    SocketAddress() = default;
    explicit SocketAddress(const Address& address);
    Address address() const;
    sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }

    sockaddr_storage storage{};
    socklen_t size = sizeof storage;
};

/// A non-blocking socket of the given type, bound to `local`, where it will take requests.
Result<Descriptor> serving_socket(int type, const Address& local);
/// A non-blocking socket for calling `destination`, from `via` if that is given.
Result<Descriptor> calling_socket(int type, const Address& destination, const std::optional<Address>& via);

} // namespace hsync
