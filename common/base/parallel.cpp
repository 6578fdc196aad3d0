#include "common/base/parallel.h"

#include <sched.h>

#include <atomic>
#include <thread>
#include <vector>

namespace hsync {

size_t core_count() {
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return 1;
    return static_cast<size_t>(CPU_COUNT(&allowed));
}

void parallel_for(size_t count, const std::function<void(size_t)>& work) {
    std::atomic<size_t> next = 0;
    const auto drain = [&] {
        for (size_t index = next++; index < count; index = next++)
            work(index);
    };
    const size_t threads = count > 1 ? std::min(count, core_count()) : 1;
    std::vector<std::jthread> helpers;
    for (size_t i = 1; i < threads; ++i)
        helpers.emplace_back(drain);
    drain();
}

} // namespace hsync
