#include "common/dns/address.h"

#include "common/base/text.h"

#include <arpa/inet.h>

#include <algorithm>

namespace hsync {

Address::Address(ByteView octets, uint16_t port) : port_(port) {
    constexpr std::array<uint8_t, 12> mapped_prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};
    if (octets.size() == octets_.size() && same_bytes(octets.first(mapped_prefix.size()), mapped_prefix))
        octets = octets.last(4);
    v6_ = octets.size() == octets_.size();
    std::copy_n(octets.begin(), std::min(octets.size(), octets_.size()), octets_.begin());
}

Result<Address> Address::parse(std::string_view text, uint16_t default_port) {
    const size_t at = text.find('@');
    const std::string host(text.substr(0, at));
    uint16_t port = default_port;
    if (at != std::string_view::npos) {
        const auto number = parse_number(text.substr(at + 1), UINT16_MAX);
        if (!number || *number == 0) return fail("the port in '{}' is not a number from 1 to 65535", text);
        port = static_cast<uint16_t>(*number);
    }
    std::array<uint8_t, 16> octets{};
    if (inet_pton(AF_INET, host.c_str(), octets.data()) == 1) return Address(ByteView(octets).first(4), port);
    if (inet_pton(AF_INET6, host.c_str(), octets.data()) == 1) return Address(octets, port);
    return fail("'{}' is not an address such as 192.0.2.1@53 or 2001:db8::1@53", text);
}

bool Address::is_loopback() const {
    constexpr std::array<uint8_t, 16> loopback{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1};
    return v6_ ? octets_ == loopback : octets_[0] == 127;
}

bool Address::is_unspecified() const {
    return octets_ == std::array<uint8_t, 16>{};
}

std::string Address::host_text() const {
    std::array<char, INET6_ADDRSTRLEN> text{};
    return inet_ntop(v6_ ? AF_INET6 : AF_INET, octets_.data(), text.data(), text.size());
}

std::string Address::text() const {
    return fmt::format("{}@{}", host_text(), port_);
}

} // namespace hsync
