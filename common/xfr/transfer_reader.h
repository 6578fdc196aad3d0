#pragma once

#include "common/dns/message.h"
#include "common/zone/changeset.h"

namespace hsync {

struct TransferOptions {
    /// Keep the apex alone, so that memory does not grow with the zone.
    bool apex_only = false;
    bool request_ixfr = true;
    /// Fetch the whole zone when a primary's serial is below ours, as after the loss of its database.
    bool follow_lower_serial = false;
    /// The most octets of names and RDATA in one transfer.
    uint64_t size_limit = uint64_t{8} << 30;
};

struct Transferred {
    enum class Kind : uint8_t { up_to_date, incremental, full };
    Kind kind = Kind::full;
    Zone zone;
    size_t records = 0;
    size_t out_of_zone = 0;
    uint32_t largest_ttl = 0;
};

/// Reads the messages of an AXFR or IXFR answer into a zone version.
class TransferReader {
public:
    /// `base` is the version that an IXFR request named; AXFR has none.
    TransferReader(Name origin, std::optional<Zone> base, TransferOptions options);

    /// True once the closing SOA has arrived.
    Result<bool> read(const Message& message);
    Result<Transferred> finish();

private:
    enum class State : uint8_t { opening, second, full, removing, adding, done };
    Result<> read(const Record& record);
    Result<> read_soa_record(const Record& record);
    Result<> close_changeset();
    void keep(ZoneBuilder& builder, const Record& record);
    void begin_full();

    Name origin_;
    std::optional<Zone> base_;
    TransferOptions options_;
    State state_ = State::opening;
    Record opening_;
    uint64_t size_ = 0;
    ZoneBuilder removed_;
    ZoneBuilder added_;
    Transferred result_;
};

} // namespace hsync
