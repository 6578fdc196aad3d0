#pragma once

#include "common/base/result.h"

#include <functional>

namespace hsync {

/// Calls `work(begin, end)` for runs of a few hundred indices below `count`, on all cores.
/// After a failure no more runs are started, and the error is that of the earliest run that failed.
Result<> in_batches(size_t count, const std::function<Result<>(size_t, size_t)>& work);

} // namespace hsync
