#pragma once

#include "agent/receiver/rules/evidence.h"

/// The checks that every change passes, however it arrived: it must not break a delegation that works.
namespace hsync::agent::receiver {

constexpr size_t most_nameservers = 16;

struct Proposal {
    Name child;
    Delegation before;
    Delegation after;
};

/// What can be told without asking anyone.
Result<> check_form(const Proposal& proposal);

/// The servers to ask for SOA, NS and DNSKEY.
HostAddresses servers_to_ask(const Proposal& proposal);
/// The nameservers whose glue changes.
std::set<Name> hosts_to_ask(const Proposal& proposal);

/// A server that is out of order already blocks only a change that could harm it once it is back.
Result<> check_effect(const Proposal& proposal, const Observation& seen, Time now);

} // namespace hsync::agent::receiver
