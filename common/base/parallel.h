#pragma once

#include <cstddef>
#include <functional>

namespace hsync {

/// How many cores this process may run on.
size_t core_count();

/// Calls `work(index)` for each index below `count`, on all cores, and returns when all are done.
/// A count of one starts no thread.
void parallel_for(size_t count, const std::function<void(size_t)>& work);

} // namespace hsync
