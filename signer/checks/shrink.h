#pragma once

#include "common/zone/zone.h"

namespace hsync::signer {

/// Fails if `after` has more than `max_percent` fewer records than `before`. Signatures and denial records
/// do not count. A small change to a related version costs O(changes * log n).
Result<> check_shrink(const Zone& before, const Zone& after, unsigned max_percent);

} // namespace hsync::signer
