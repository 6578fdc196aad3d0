#pragma once

#include "combiner/contributions/contribution.h"
#include "combiner/policy/mandate.h"

namespace hsync::combiner {

/// Whether one provider's NS records and addresses can go into `zone`. Names inside the zone must be below
/// the owner's suffix and have an address, and addresses must not touch a name that is in use.
Result<> check_nameservers(const Held& held, const Zone& zone, const Mandate& mandate);

/// The NS records and addresses of those of its nameservers that are admitted.
Held admitted_part(const Held& held, const Mandate& mandate);

/// The zone's NS RRset, with the addresses of the names inside it.
std::map<Name, std::set<Address>> nameservers_of(const Zone& zone);

/// Adds the provider's addresses.
void add_addresses(Zone& zone, const Held& held);

} // namespace hsync::combiner
