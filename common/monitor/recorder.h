#pragma once

#include "common/daemon/command.h"
#include "common/monitor/history_table.h"
#include "common/storage/storage.h"

#include <mutex>

namespace hsync::history {

/// Keeps each log line about a zone in history.db, whatever the log's level, and answers `zone history`.
class Recorder : Pinned {
public:
    /// If the file cannot be opened, the daemon runs without a history.
    Recorder(Loop& loop, const std::string& folder);
    ~Recorder();

    static Command command();
    void execute(const Invocation& invocation, const Respond& respond);
    /// Why the last write failed; empty after one that did not.
    const std::string& problem() const { return problem_; }

private:
    /// On any thread.
    void hear(log::Level level, std::string_view line);
    void flush();
    void flush_in(Duration delay);
    void prune_daily();
    Result<> answer(const Invocation& invocation, const Respond& respond);

    Loop& loop_;
    Result<std::unique_ptr<Storage>> storage_;
    std::string problem_;
    std::mutex mutex_;
    std::vector<Event> unwritten_;
    Timer flushing_;
    Timer pruning_;
    Lifetime lifetime_;
};

} // namespace hsync::history
