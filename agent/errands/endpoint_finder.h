#pragma once

#include "agent/discovery/resolver.h"
#include "agent/parent/errands.h"

namespace hsync::agent {

/// Where RFC 9859 looks for a child's DSYNC records, in order. Names that are too long are left out.
std::vector<Name> dsync_names(const Name& zone, const Name& parent);

/// Looks up the DSYNC records, and the SVCB and KEY of their target for UPDATE. Only a secure KEY counts.
void find_endpoints(Resolver& resolver, const Name& zone, const Name& parent,
                    const std::function<void(EndpointsFound)>& done);

} // namespace hsync::agent
