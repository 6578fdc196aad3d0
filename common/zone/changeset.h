#pragma once

#include "common/zone/zone.h"

namespace hsync {

/// The difference between two versions, as IXFR sends it. Each side holds just the records concerned, with
/// the old SOA in `removed` and the new one in `added`.
struct Changeset {
    Zone removed;
    Zone added;

    size_t byte_size() const { return removed.byte_size() + added.byte_size(); }
};

/// O(changes * log n) if one version was made from the other. A new TTL replaces its whole RRset, and a new
/// spelling its whole node, so that `apply` gives back `to` exactly.
Changeset difference(const Zone& from, const Zone& to);

/// Fails if the change does not start at this serial or removes a record that is not there.
Result<Zone> apply(Zone zone, const Changeset& change);

} // namespace hsync
