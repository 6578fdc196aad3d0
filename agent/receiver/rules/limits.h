#pragma once

#include "agent/delegation/sig0.h"
#include "common/dns/address.h"

#include <map>
#include <set>

/// What keeps a sender from repeating itself.
namespace hsync::agent::receiver {

/// Lets each sender make so many requests a minute, all at once if it likes. Memory is bounded: with too many
/// senders at a time, new ones are refused.
class RateLimit {
public:
    bool admits(const std::string& sender, unsigned per_minute, Time now);

private:
    /// When each sender's allowance will be whole again.
    std::map<std::string, std::chrono::sys_time<std::chrono::microseconds>> rested_;
    Time swept_;
};

/// An IPv4 address, or the /56 of an IPv6 one.
std::string source_network(const Address& address);

/// A signed request that has been seen.
struct Receipt {
    Bytes digest;
    /// The signature is no longer valid then.
    Time expires;
};

Receipt receipt_for(const Sig0& sig0, Time now);

class ReplayGuard {
public:
    /// False if it has been seen before.
    bool admits(const Receipt& receipt, Time now);

private:
    /// The same octets always have the same expiry.
    std::set<std::pair<Time, Bytes>> seen_;
};

} // namespace hsync::agent::receiver
