#pragma once

#include "common/base/time.h"
#include "common/dns/address.h"
#include "common/zone/node.h"

#include <map>
#include <set>

/// What authoritative servers are seen to serve. Values only; surveyor.h does the asking.
namespace hsync::agent {

/// Addresses by nameserver, with port 0.
using HostAddresses = std::map<Name, std::set<Address>>;

/// What a parent holds, or should hold, for one child.
struct Delegation {
    std::set<Name> nameservers;
    /// For nameservers inside the child only.
    HostAddresses glue;
    std::set<Bytes> ds;

    bool operator==(const Delegation&) const = default;
};

struct ServedDelegation {
    /// Empty if the parent denies that there is one.
    Delegation delegation;
    /// The largest among NS and glue.
    Seconds ns_ttl{};
    /// Without a DS, how long that denial may be cached.
    Seconds ds_ttl{};
};

struct ParentServer {
    Name nameserver;
    Address address;
    Result<ServedDelegation> answer;
};

struct ParentSurvey {
    Name parent;
    /// One for each address. A nameserver whose addresses cannot be found stands once, with an error.
    std::vector<ParentServer> servers;
};

struct ChildServer {
    Name nameserver;
    Address address;
    /// The RRsets that were asked for, with their RRSIGs, unverified; a null Node if it has none of them.
    /// An answer that is not authoritative is an error.
    Result<Node> records;
};

/// The address in the RDATA of an A or AAAA record.
inline Address address_in(ByteView rdata) {
    return {rdata, 0};
}

} // namespace hsync::agent
