#pragma once

#include "combiner/contributions/contribution.h"
#include "combiner/policy/mandate.h"

namespace hsync::combiner {

/// Whether one provider's NS records and addresses can go into `zone`. Names inside the zone must be below
/// the owner's suffix and have an address, and addresses must not touch a name that is in use.
Result<> check_nameservers(const Held& held, const Zone& zone, const Mandate& mandate);

/// Adds the provider's addresses.
void add_addresses(Zone& zone, const Held& held);

} // namespace hsync::combiner
