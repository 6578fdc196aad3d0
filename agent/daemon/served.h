#pragma once

#include "agent/core/zone_facts.h"
#include "agent/process/sample.h"

namespace hsync::agent {

/// What the last survey found at one address of a nameserver.
struct Served {
    Name host;
    Address address;
    Result<Sample> sample;
    /// Null if it has not answered.
    Node apex;
    /// The parent, or a nameserver that the parent names, leads resolvers to it.
    bool is_listed = false;
};

std::vector<Served> served_by_nameservers(const ZoneFacts& zone);
/// The DS records of any of the parent's servers.
std::set<Bytes> served_ds(const ZoneFacts& zone);
bool has_ds(const std::set<Bytes>& ds, const Name& zone, ByteView dnskey);
std::optional<uint32_t> serial_at(const Node& apex);

} // namespace hsync::agent
