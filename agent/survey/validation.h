#pragma once

#include "agent/survey/survey.h"

/// DNSSEC validation of what one of the child's servers answers, from a given DS set. A resolver cannot do
/// this: it knows only the published DS set, and picks the server itself.
namespace hsync::agent {

/// The DS records that a validator with our algorithms would use.
std::set<Bytes> usable_ds(const std::set<Bytes>& ds);

/// The DNSKEYs of the apex that a DS names.
std::vector<Bytes> keys_named_by(const std::set<Bytes>& ds, const Name& zone, const Node& apex);

/// Fails unless one of `keys` has a current signature on the RRset. Gives that signature's inception.
Result<Time> check_signed(const Name& zone, const Node& node, RRType type, const std::vector<Bytes>& keys,
                          Time now);

/// Those of `keys` that have a signature on the RRset, be it current or not.
std::set<Bytes> keys_that_sign(const Name& zone, const Node& node, RRType type,
                               const std::vector<Bytes>& keys);

/// Fails unless the DS set leads to the DNSKEY RRset, and that to the apex's RRset of `type`.
Result<Time> validate(const Name& zone, const Node& apex, RRType type, const std::set<Bytes>& ds, Time now);

/// "name (address)"
std::string server_text(const ChildServer& server);

} // namespace hsync::agent
