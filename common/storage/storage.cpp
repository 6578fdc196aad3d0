#include "common/storage/storage.h"

#include <condition_variable>
#include <mutex>
#include <thread>

namespace hsync {

struct Storage::State {
    struct Write {
        Work work;
        Done done;
        Result<> result;
    };

    State(Loop& loop, std::unique_ptr<Database> database) : loop(loop), database(std::move(database)) {}

    void serve(const std::stop_token& stop) {
        std::unique_lock lock(mutex);
        while (changed.wait(lock, stop, [&] { return !queue.empty(); })) {
            auto batch = std::make_shared<std::vector<Write>>(std::exchange(queue, {}));
            const bool is_crowded = batch->size() > 2;
            writing = true;
            lock.unlock();
            commit(*batch);
            // Moved, so that the callbacks die on the loop's thread too.
            loop.post([batch = std::move(batch)] {
                for (const Write& write : *batch)
                    if (write.done) write.done(write.result);
            });
            lock.lock();
            writing = false;
            changed.notify_all();
            checkpoint_if_due(lock);
            // Under load, a pause makes for fewer and larger commits.
            if (is_crowded) changed.wait_for(lock, stop, 4ms, [] { return false; });
        }
    }

    /// A checkpoint writes everything a second time, so it waits for a lull if it can.
    void checkpoint_if_due(std::unique_lock<std::mutex>& lock) {
        constexpr size_t due = size_t{8} << 20;
        constexpr size_t overdue = size_t{256} << 20;
        const size_t logged = database->logged_bytes();
        if (logged < due) return;
        if (logged < overdue && changed.wait_for(lock, 50ms, [&] { return !queue.empty(); })) return;
        writing = true;
        lock.unlock();
        database->checkpoint();
        lock.lock();
        writing = false;
        changed.notify_all();
    }

    void commit(std::vector<Write>& batch) const {
        const Result<> together = database->transaction([&]() -> Result<> {
            for (const Write& write : batch)
                TRY(write.work(*database));
            return {};
        });
        // After a failure each write gets a commit of its own, so that one cannot fail the others.
        for (Write& write : batch)
            write.result = together || batch.size() == 1
                               ? together
                               : database->transaction([&] { return write.work(*database); });
    }

    Loop& loop;
    std::unique_ptr<Database> database;
    std::mutex mutex;
    std::condition_variable_any changed;
    std::vector<Write> queue;
    bool writing = false;
    std::jthread thread{[this](const std::stop_token& stop) { serve(stop); }};
};

Storage::Storage(std::unique_ptr<State> state) : state_(std::move(state)) {}

Storage::~Storage() = default;

Result<std::unique_ptr<Storage>> Storage::open(Loop& loop, const std::string& path,
                                               const std::vector<Schema>& schemas) {
    auto database = TRY(Database::open(path, schemas));
    database->defer_checkpoints();
    return std::unique_ptr<Storage>(new Storage(std::make_unique<State>(loop, std::move(database))));
}

void Storage::write(Work work, Done done) {
    const std::scoped_lock lock(state_->mutex);
    state_->queue.push_back({std::move(work), std::move(done)});
    state_->changed.notify_all();
}

Result<> Storage::read(const Work& work) {
    std::unique_lock lock(state_->mutex);
    state_->changed.wait(lock, [&] { return state_->queue.empty() && !state_->writing; });
    return work(*state_->database);
}

const std::string& Storage::path() const {
    return state_->database->path();
}

} // namespace hsync
