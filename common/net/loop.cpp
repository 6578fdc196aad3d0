#include "common/net/loop.h"

#include "common/base/clock.h"
#include "common/base/workers.h"
#include "common/net/idle_lines.h"
#include "common/net/uv_handle.h"

#include <map>
#include <mutex>
#include <stdexcept>
#include <vector>

namespace hsync {

namespace {

/// libuv's clock stands still during a suspend, so timers look at ours again this often.
constexpr Duration longest_wait = 1min;

/// The timers whose time is far off. There are several for each zone, so they share one look at the clock.
class FarTimers : Pinned {
public:
    using Place = std::multimap<Time, Task>::iterator;

    explicit FarTimers(Loop& loop) : look_(loop) {}

    static bool is_far(Time when) { return when > now() + 2 * longest_wait; }
    /// `near` is called once `when` is no longer far, and must remove the entry.
    Place add(Time when, Task near) {
        if (!look_.running()) look_later();
        return timers_.emplace(when, std::move(near));
    }
    void remove(Place place) { timers_.erase(place); }

private:
    void look_later() {
        look_.start(longest_wait, [this] {
            while (!timers_.empty() && !is_far(timers_.begin()->first))
                Task(timers_.begin()->second)();
            look_later();
        });
    }

    std::multimap<Time, Task> timers_;
    Timer look_;
};

} // namespace

struct Loop::State {
    void run_posted() {
        std::vector<Task> tasks;
        {
            const std::scoped_lock lock(mutex);
            tasks.swap(posted);
        }
        for (const Task& task : tasks)
            task();
    }

    uv_loop_t loop{};
    std::mutex mutex;
    std::unique_ptr<UvHandle<uv_async_t>> wakeup;
    std::vector<Task> posted;
    std::unique_ptr<IdleLines> idle_lines;
    std::unique_ptr<FarTimers> far_timers;
    std::unique_ptr<Workers> workers = std::make_unique<Workers>(4);
};

Loop::Loop() : state_(std::make_unique<State>()) {
    if (uv_loop_init(&state_->loop) != 0) throw std::runtime_error("cannot make an event loop");
    state_->idle_lines = std::make_unique<IdleLines>(*this);
    state_->far_timers = std::make_unique<FarTimers>(*this);
    state_->wakeup = std::make_unique<UvHandle<uv_async_t>>(state_.get());
    uv_async_init(native(), state_->wakeup->get(),
                  [](uv_async_t* async) { owner_of<State>(async)->run_posted(); });
}

Loop::~Loop() {
    state_->workers.reset();
    std::vector<Task> dropped;
    {
        const std::scoped_lock lock(state_->mutex);
        state_->wakeup.reset();
        dropped.swap(state_->posted);
    }
    dropped.clear();
    state_->idle_lines.reset();
    state_->far_timers.reset();
    // Lets handles finish closing.
    while (uv_loop_close(native()) == UV_EBUSY && uv_loop_alive(native()) != 0)
        uv_run(native(), UV_RUN_ONCE);
}

void Loop::run() {
    uv_run(native(), UV_RUN_DEFAULT);
}

void Loop::stop() {
    uv_stop(native());
}

void Loop::post(Task task) {
    const std::scoped_lock lock(state_->mutex);
    if (!state_->wakeup) return;
    state_->posted.push_back(std::move(task));
    uv_async_send(state_->wakeup->get());
}

void Loop::offload(Task work, Task done) {
    if (!state_->workers) return;
    auto job = std::make_shared<std::pair<Task, Task>>(std::move(work), std::move(done));
    state_->workers->submit([this, job = std::move(job)]() mutable {
        job->first();
        // Moved, so that both tasks die on the loop's thread.
        post([job = std::move(job)] { job->second(); });
    });
}

IdleLines& Loop::idle_lines() {
    return *state_->idle_lines;
}

uv_loop_s* Loop::native() {
    return &state_->loop;
}

struct Timer::State {
    explicit State(Loop::State& loop) : loop(loop) {}

    void leave_far_timers() {
        if (far) loop.far_timers->remove(*far);
        far.reset();
    }

    Loop::State& loop;
    UvHandle<uv_timer_t> handle{this};
    Task task;
    std::optional<FarTimers::Place> far;
};

Timer::Timer(Loop& loop) : state_(std::make_unique<State>(*loop.state_)) {
    uv_timer_init(loop.native(), state_->handle.get());
}

Timer::~Timer() {
    state_->leave_far_timers();
}

void Timer::start(Duration delay, Task task) {
    state_->leave_far_timers();
    state_->task = std::move(task);
    uv_update_time(state_->handle.get()->loop);
    const auto fire = [](uv_timer_t* timer) { std::exchange(owner_of<State>(timer)->task, nullptr)(); };
    uv_timer_start(state_->handle.get(), fire, static_cast<uint64_t>(std::max(delay, 0ms).count()), 0);
}

void Timer::start_at(Time when, Task task) {
    if (FarTimers::is_far(when)) {
        cancel();
        state_->task = std::move(task);
        state_->far = state_->loop.far_timers->add(
            when, [this, when] { start_near(when, std::exchange(state_->task, nullptr)); });
    } else {
        start_near(when, std::move(task));
    }
}

void Timer::start_near(Time when, Task task) {
    const Time present = now();
    start(when > present ? std::min(when - present, longest_wait) : 0ms,
          [this, when, task = std::move(task)] {
              if (now() < when)
                  start_at(when, task);
              else
                  task();
          });
}

void Timer::cancel() {
    state_->leave_far_timers();
    uv_timer_stop(state_->handle.get());
    state_->task = nullptr;
}

bool Timer::running() const {
    return static_cast<bool>(state_->task);
}

} // namespace hsync
