#pragma once

#include "common/base/time.h"
#include "common/dns/address.h"

#include <map>

/// What keeps one sender from crowding out the others.
namespace hsync {

/// An IPv4 address, or the /56 of an IPv6 one.
std::string source_network(const Address& address);

/// Lets each sender make so many requests in a period, all at once if it likes. Memory is bounded: with too
/// many senders at a time, new ones are refused.
class RateLimit {
public:
    RateLimit() = default;
    explicit RateLimit(Duration period) : period_(period) {}

    bool admits(const std::string& sender, unsigned per_period, Time now);
    /// Takes back one request that was admitted.
    void refund(const std::string& sender, unsigned per_period);

private:
    std::chrono::microseconds period_ = 1min;
    /// When each sender's allowance will be whole again.
    std::map<std::string, std::chrono::sys_time<std::chrono::microseconds>> rested_;
    Time swept_;
};

/// The rate at which each network may make us work before it has shown who it is.
class StrangerLimit {
public:
    Result<> admit(const Address& source, Time now);
    /// For what has turned out to come from a peer.
    void refund(const Address& source);

private:
    static constexpr unsigned per_second = 200;
    static constexpr unsigned at_once = 1000;
    RateLimit limit_{Seconds(at_once / per_second)};
};

struct OpenConnection {
    Address source;
    /// The lowest gives way first.
    uint64_t worth = 0;
};

/// The index of the connection that must make room for a new one. It is one from the network that has the
/// most, so that a flood displaces only itself; among equals, the first. There must be at least one.
size_t first_to_give_way(const std::vector<OpenConnection>& connections);

} // namespace hsync
