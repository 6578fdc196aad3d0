#pragma once

#include "common/base/handle.h"

#include <functional>
#include <memory>

namespace hsync {

/// Threads that run jobs in order, a few at a time.
class Workers : Pinned {
public:
    explicit Workers(size_t width);
    /// Waits for the jobs that have begun, and drops the others.
    ~Workers();

    void submit(std::function<void()> job);

    /// For a job that has to wait on something outside: from now on it does not count against the width, so
    /// that it starves no other. Does nothing on a thread that is no worker.
    static void step_aside();
    /// Whether the calling job should give up, because its workers are being destroyed.
    static bool stopping();

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace hsync
