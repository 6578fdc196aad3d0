#pragma once

#include "common/base/bytes.h"
#include "common/base/result.h"

#include <array>

namespace hsync {

/// An IPv4 or IPv6 address with a port. A plain value: it needs no socket header.
class Address {
public:
    Address() = default;
    /// `octets` is 4 or 16 long. An IPv4-mapped address becomes IPv4.
    Address(ByteView octets, uint16_t port);
    /// "192.0.2.1@53" or "2001:db8::1@53"; the port is optional.
    static Result<Address> parse(std::string_view text, uint16_t default_port = 53);

    bool is_v6() const { return v6_; }
    bool is_loopback() const;
    bool is_unspecified() const;
    ByteView octets() const { return {octets_.data(), v6_ ? 16U : 4U}; }
    uint16_t port() const { return port_; }
    Address with_port(uint16_t port) const { return {octets(), port}; }
    bool same_host(const Address& other) const { return v6_ == other.v6_ && octets_ == other.octets_; }

    std::string host_text() const;
    std::string text() const;

    auto operator<=>(const Address&) const = default;

private:
    bool v6_ = false;
    std::array<uint8_t, 16> octets_{};
    uint16_t port_ = 0;
};

} // namespace hsync
