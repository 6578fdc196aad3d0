#include "common/xfr/transfer_reader.h"

namespace hsync {

TransferReader::TransferReader(Name origin, std::optional<Zone> base, TransferOptions options)
    : origin_(std::move(origin)), base_(std::move(base)), options_(options), removed_(origin_),
      added_(origin_) {}

Result<bool> TransferReader::read(const Message& message) {
    if (message.rcode != Rcode::noerror) return fail("it answered {}", describe_rcode(message));
    if (message.answer.empty()) return fail("a message has no records");
    for (const Record& record : message.answer) {
        TRY(read(record));
        if (result_.kind == Transferred::Kind::up_to_date) break;
    }
    return state_ == State::done;
}

Result<> TransferReader::read(const Record& record) {
    if (state_ == State::done) return fail("records follow the closing SOA");
    if (record.rclass != RRClass::IN || is_meta_type(record.type))
        return fail("a {} record of {} has a type or class that a zone cannot hold", to_text(record.type),
                    record.owner);
    size_ += record.owner.wire().size() + record.rdata.size();
    if (size_ > options_.size_limit)
        return fail("it is larger than the limit of {} octets (zone-max-size)", options_.size_limit);
    ++result_.records;

    if (record.type == RRType::SOA && record.owner == origin_) return read_soa_record(record);
    if (state_ == State::opening) return fail("it does not begin with the zone's SOA");
    if (record.type == RRType::SOA && record.owner.is_within(origin_))
        return fail("it has an SOA at {}, below the apex", record.owner);
    if (state_ == State::second) begin_full();
    keep(state_ == State::removing ? removed_ : added_, record);
    return {};
}

Result<> TransferReader::read_soa_record(const Record& record) {
    const uint32_t serial = read_soa(record.rdata).serial;
    if (state_ == State::opening) {
        opening_ = record;
        const bool current = base_ && !serial_after(serial, base_->serial());
        if (current) result_.kind = Transferred::Kind::up_to_date;
        state_ = current ? State::done : State::second;
        return {};
    }
    const uint32_t final_serial = read_soa(opening_.rdata).serial;
    // An IXFR request may be answered with the whole zone, which shows only at its second record.
    if (state_ == State::second && (!base_ || serial == final_serial)) begin_full();

    if (state_ == State::full) {
        if (serial != final_serial)
            return fail("it opens with serial {} and closes with {}", final_serial, serial);
        state_ = State::done;
    } else if (state_ == State::removing) {
        keep(added_, record);
        state_ = State::adding;
    } else {
        if (state_ == State::adding) TRY(close_changeset());
        result_.kind = Transferred::Kind::incremental;
        const bool complete = base_ && base_->serial() == final_serial && serial == final_serial;
        if (!complete) keep(removed_, record);
        state_ = complete ? State::done : State::removing;
    }
    return {};
}

void TransferReader::begin_full() {
    state_ = State::full;
    keep(added_, opening_);
}

void TransferReader::keep(ZoneBuilder& builder, const Record& record) {
    if (&builder == &added_) result_.largest_ttl = std::max(result_.largest_ttl, record.ttl);
    if (!options_.apex_only || record.owner == origin_) builder.add(record);
}

Result<> TransferReader::close_changeset() {
    if (!base_) return fail("it holds differences that were not asked for");
    Changeset change{removed_.finish_unchecked(), added_.finish_unchecked()};
    // The serial identifies the old SOA; primaries do not all repeat its other fields faithfully.
    if (change.removed.serial() == base_->serial()) {
        const Record soa = base_->soa_record();
        change.removed.nodes.set(
            origin_, NodeBuilder(change.removed.apex()).set(RRType::SOA, soa.ttl, {soa.rdata}).build());
    }
    base_ = TRY(apply(std::move(*base_), change).within("a difference does not fit"));
    if (base_->byte_size() > options_.size_limit)
        return fail("the zone would pass the limit of {} octets (zone-max-size)", options_.size_limit);
    return {};
}

Result<Transferred> TransferReader::finish() {
    if (state_ != State::done) return fail("it ends before the closing SOA");
    if (result_.kind != Transferred::Kind::full && base_)
        result_.zone = std::move(*base_);
    else
        result_.zone = TRY(added_.finish());
    result_.out_of_zone = added_.out_of_zone();
    return std::move(result_);
}

} // namespace hsync
