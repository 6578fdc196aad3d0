#pragma once

#include "common/base/result.h"
#include "common/net/loop.h"

#include <future>

namespace hsync {

template <class T>
using Deliver = std::function<void(Result<T>)>;

/// For a thread that serves a client: runs `work` on the loop, unless its owner is gone by then, and waits
/// for what that delivers. `give_up` is asked every so often, and its error ends the wait.
template <class T>
Result<T> call_on_loop(Loop& loop, const Lifetime& owner, std::function<void(Deliver<T>)> work,
                       const std::function<Result<>()>& give_up) {
    auto promise = std::make_shared<std::promise<Result<T>>>();
    auto result = promise->get_future();
    loop.post(owner.guard([work = std::move(work), promise = std::move(promise)] {
        work([promise](Result<T> value) { promise->set_value(std::move(value)); });
    }));
    while (result.wait_for(50ms) != std::future_status::ready)
        TRY(give_up());
    try {
        return result.get();
    } catch (const std::future_error&) {
        return fail("the daemon dropped the request; was the zone removed meanwhile?");
    }
}

} // namespace hsync
