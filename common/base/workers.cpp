#include "common/base/workers.h"

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace hsync {

struct Workers::State {
    /// The job that a thread is running.
    struct Turn {
        State* state = nullptr;
        bool counted = false;
    };

    static Turn& turn() {
        thread_local Turn present;
        return present;
    }

    /// With the mutex held.
    void dispatch() {
        constexpr size_t most_threads = 256;
        if (!stopping && threads.size() < std::min(width + aside, most_threads))
            threads.emplace_back([this] { serve(); });
        changed.notify_one();
    }

    void serve() {
        std::unique_lock lock(mutex);
        for (;;) {
            changed.wait(lock, [this] { return stopping || (!queue.empty() && running < width); });
            if (stopping) return;
            std::function<void()> job = std::move(queue.front());
            queue.pop_front();
            ++running;
            turn() = {this, true};
            lock.unlock();
            std::exchange(job, nullptr)();
            lock.lock();
            --(turn().counted ? running : aside);
        }
    }

    size_t width;
    size_t running = 0;
    size_t aside = 0;
    std::atomic<bool> stopping = false;
    std::mutex mutex;
    std::condition_variable changed;
    std::deque<std::function<void()>> queue;
    std::vector<std::jthread> threads;
};

Workers::Workers(size_t width) : state_(new State{width}) {}

Workers::~Workers() {
    {
        const std::scoped_lock lock(state_->mutex);
        state_->stopping = true;
    }
    state_->changed.notify_all();
    state_->threads.clear();
}

void Workers::submit(std::function<void()> job) {
    const std::scoped_lock lock(state_->mutex);
    state_->queue.push_back(std::move(job));
    state_->dispatch();
}

void Workers::step_aside() {
    State::Turn& turn = State::turn();
    if (!std::exchange(turn.counted, false)) return;
    const std::scoped_lock lock(turn.state->mutex);
    --turn.state->running;
    ++turn.state->aside;
    turn.state->dispatch();
}

bool Workers::stopping() {
    const State* state = State::turn().state;
    return state != nullptr && state->stopping;
}

} // namespace hsync
