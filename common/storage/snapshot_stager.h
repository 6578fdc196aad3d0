#pragma once

#include "common/storage/storage.h"
#include "common/storage/zone_store.h"

namespace hsync {

namespace zone_blob {
class Encoder;
}

/// Writes a large zone's snapshot ahead of the commit that puts it in force. It does so in many short
/// commits, so other zones' writes get their turn, and a worker makes each batch of pieces while the one
/// before is written.
class SnapshotStager : Pinned {
public:
    /// True if there is a snapshot for zone_store::save to take.
    using Done = std::function<void(Result<bool>)>;

    SnapshotStager(Loop& loop, Storage& storage) : loop_(loop), storage_(storage) {}

    /// One at a time. For a small zone, `done` is called from within this call.
    void stage(zone_store::Side side, const Zone& zone, Journal::Entry change, Done done);

private:
    void make_batch();
    void write_batch(std::shared_ptr<const std::vector<Bytes>> pieces);
    void go_on();

    Loop& loop_;
    Storage& storage_;
    Done done_;
    /// Null once no more pieces are to be made.
    std::shared_ptr<zone_blob::Encoder> encoder_;
    int64_t place_ = 0;
    int64_t next_piece_ = 0;
    bool is_making_ = false;
    size_t writes_ = 0;
    Result<> outcome_;
    Lifetime lifetime_;
};

} // namespace hsync
