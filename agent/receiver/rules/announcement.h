#pragma once

#include "agent/receiver/rules/policy.h"
#include "common/dns/address.h"

/// The records by which children find a receiver.
namespace hsync::agent::receiver {

struct Endpoint {
    /// The DSYNC target, which also owns our KEY.
    Name target;
    uint16_t port = 0;
    std::vector<Address> addresses;
    Seconds ttl = 1h;
};

Result<std::vector<Record>> dsync_records(const Endpoint& endpoint, const Name& parent, const Offer& offer);
/// Addresses and, if there is any method, SVCB and KEY.
std::vector<Record> target_records(const Endpoint& endpoint, const BootstrapMethods& methods, ByteView key);

} // namespace hsync::agent::receiver
