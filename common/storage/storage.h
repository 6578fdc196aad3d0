#pragma once

#include "common/net/loop.h"
#include "common/storage/database.h"

namespace hsync {

/// A Database with a thread of its own, so that the loop never waits for the disk. Writes that queue up share
/// one commit.
class Storage : Pinned {
public:
    using Work = std::function<Result<>(Database&)>;
    using Done = std::function<void(Result<>)>;

    static Result<std::unique_ptr<Storage>> open(Loop& loop, const std::string& path,
                                                 const std::vector<Schema>& schemas);
    /// Finishes the queued writes first.
    ~Storage();

    /// Runs `work` on the storage thread, in order and all or nothing; it must own what it touches,
    /// and may be run again after a rollback.
    /// `done` is called on the loop once the change is on disk, or has failed.
    void write(Work work, Done done);
    /// Runs `work` here and now, after the queued writes. It blocks, so it is for loading state.
    Result<> read(const Work& work);

    const std::string& path() const;

private:
    struct State;
    explicit Storage(std::unique_ptr<State> state);
    std::unique_ptr<State> state_;
};

} // namespace hsync
