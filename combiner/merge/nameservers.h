#pragma once

#include "combiner/contributions/contribution.h"
#include "combiner/policy/mandate.h"

namespace hsync::combiner {

/// Those of one provider's names that cannot go into `zone`, with the reasons. Names inside the zone must be
/// below the owner's suffix and have an address, and addresses must not touch a name that is in use.
std::map<Name, std::string> misfits_of(const Held& held, const Zone& zone, const Mandate& mandate);

/// The NS records and addresses of those of its nameservers that are admitted, and are no misfits.
Held admitted_part(const Held& held, const Mandate& mandate, const std::map<Name, std::string>& misfits);

/// The zone's NS RRset, with the addresses of the names inside it.
std::map<Name, std::set<Address>> nameservers_of(const Zone& zone);

/// Adds the provider's addresses.
void add_addresses(Zone& zone, const Held& held);

} // namespace hsync::combiner
