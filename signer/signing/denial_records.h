#pragma once

#include "signer/signing/authority.h"
#include "signer/signing/plan.h"

namespace hsync::signer {

/// The node without signatures and denial records, but with our NSEC3PARAM at the apex.
/// It is the same node if there is nothing to change, and null if nothing is left.
Node content_of(const ZonePlan& plan, const Node& node);

Node with_nsec(const ZonePlan& plan, const Node& content, Standing standing, NameView next);

/// The type bitmap of an NSEC3. An empty non-terminal has null content.
Bytes nsec3_bitmap(const Node& content, Standing standing);
/// Opt-out leaves out the delegations that have no DS. Empty non-terminals above them stay in the chain, so
/// that their existence can be proved (RFC 5155, erratum 3441).
bool needs_nsec3(const ZonePlan& plan, const Node& content, Standing standing);

} // namespace hsync::signer
