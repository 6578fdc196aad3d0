#include "common/storage/snapshot_stager.h"

#include "common/storage/zone_blob.h"

namespace hsync {

void SnapshotStager::stage(zone_store::Side side, const Zone& zone, Journal::Entry change, Done done) {
    constexpr size_t large_zone = size_t{4} << 20;
    if (zone.byte_size() < large_zone) return done(false);
    const auto place = std::make_shared<std::optional<int64_t>>();
    storage_.write(
        [place, side, zone, change = std::move(change)](Database& database) -> Result<> {
            *place = TRY(zone_store::begin_staging(database, side, zone, change.get()));
            return {};
        },
        lifetime_.guard([this, place, zone, done = std::move(done)](const Result<>& begun) {
            if (!begun) return done(begun.error());
            if (!*place) return done(false);
            done_ = done;
            encoder_ = std::make_shared<zone_blob::Encoder>(zone);
            place_ = place->value_or(0);
            next_piece_ = 0;
            outcome_ = {};
            go_on();
        }));
}

void SnapshotStager::go_on() {
    constexpr size_t most_writes = 2;
    if (is_making_) return;
    if (encoder_ && writes_ < most_writes) return make_batch();
    if (!encoder_ && writes_ == 0)
        std::exchange(done_, nullptr)(outcome_ ? Result<bool>(true) : outcome_.error());
}

void SnapshotStager::make_batch() {
    is_making_ = true;
    const auto pieces = std::make_shared<std::vector<Bytes>>();
    loop_.offload(
        [pieces, encoder = encoder_] {
            constexpr size_t batch_size = 8;
            while (pieces->size() < batch_size) {
                std::optional<Bytes> piece = encoder->next();
                if (!piece) return;
                pieces->push_back(*std::move(piece));
            }
        },
        lifetime_.guard([this, pieces] {
            is_making_ = false;
            if (pieces->empty()) encoder_.reset();
            if (encoder_) write_batch(pieces);
            go_on();
        }));
}

void SnapshotStager::write_batch(std::shared_ptr<const std::vector<Bytes>> pieces) {
    ++writes_;
    const int64_t first = std::exchange(next_piece_, next_piece_ + std::ssize(*pieces));
    storage_.write(
        [pieces = std::move(pieces), place = place_, first](Database& database) -> Result<> {
            int64_t number = first;
            for (const Bytes& piece : *pieces)
                TRY(zone_store::stage_piece(database, place, number++, piece));
            return {};
        },
        lifetime_.guard([this](const Result<>& written) {
            --writes_;
            if (!written) {
                outcome_ = written;
                encoder_.reset();
            }
            go_on();
        }));
}

} // namespace hsync
