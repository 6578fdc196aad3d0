#pragma once

#include "common/base/handle.h"
#include "common/base/time.h"

#include <functional>

struct uv_loop_s;

namespace hsync {

class IdleLines;
using Task = std::function<void()>;

/// A daemon's event loop. Everything that uses it lives on its thread, and must die before it does.
class Loop : Pinned {
public:
    Loop();
    ~Loop();

    /// Returns after `stop`.
    void run();
    void stop();

    /// Runs the task on the loop's thread, soon. The only call that other threads may make.
    void post(Task task);
    /// Runs `work` on a worker thread, then `done` on the loop. `work` must own all that it touches.
    void offload(Task work, Task done);

    IdleLines& idle_lines();
    uv_loop_s* native();

private:
    friend class Timer;
    struct State;
    std::unique_ptr<State> state_;
};

/// Calls back once. Starting it again replaces the earlier call; destroying it cancels the call.
class Timer : Pinned {
public:
    explicit Timer(Loop& loop);
    ~Timer();

    void start(Duration delay, Task task);
    /// Goes by `now`, which counts the time for which the machine is suspended.
    void start_at(Time when, Task task);
    void cancel();
    bool running() const;

private:
    void start_near(Time when, Task task);

    struct State;
    std::unique_ptr<State> state_;
};

/// A member that turns callbacks into ones that do nothing once their owner is gone.
class Lifetime : Pinned {
public:
    template <class Callback>
    auto guard(Callback callback) const {
        return [alive = std::weak_ptr<char>(token_), callback = std::move(callback)](auto&&... args) mutable {
            if (!alive.expired()) callback(std::forward<decltype(args)>(args)...);
        };
    }
    /// Silences all callbacks guarded so far.
    void renew() { token_ = std::make_shared<char>(); }

private:
    std::shared_ptr<char> token_ = std::make_shared<char>();
};

} // namespace hsync
