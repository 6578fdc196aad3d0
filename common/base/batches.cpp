#include "common/base/batches.h"

#include "common/base/parallel.h"

#include <algorithm>
#include <atomic>
#include <vector>

namespace hsync {

Result<> in_batches(size_t count, const std::function<Result<>(size_t, size_t)>& work) {
    constexpr size_t batch_size = 256;
    if (count == 0) return {};
    std::vector<Result<>> outcomes((count + batch_size - 1) / batch_size);
    std::atomic<bool> failed = false;
    parallel_for(outcomes.size(), [&](size_t batch) {
        if (failed) return;
        outcomes[batch] = work(batch * batch_size, std::min(count, (batch + 1) * batch_size));
        if (!outcomes[batch]) failed = true;
    });
    for (const Result<>& outcome : outcomes)
        if (!outcome) return outcome;
    return {};
}

} // namespace hsync
