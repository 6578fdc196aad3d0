#pragma once

#include "common/dns/message.h"

#include <array>

namespace hsync {

enum class Section : uint8_t { answer, authority, additional };

/// Writes a message record by record. Compression matches exact octets, so letter case survives.
class MessageWriter {
public:
    /// Takes the header, the question and EDNS from `head`, but not its records.
    MessageWriter(const Message& head, size_t limit);

    /// Sections must come in order. False, with nothing written, if the record does not fit.
    bool add(Section section, NameView owner, RRType type, uint32_t ttl, ByteView rdata,
             RRClass rclass = RRClass::IN);
    size_t size() const { return wire_.size(); }
    Bytes finish() &&;

private:
    void put_name(NameView name);
    void put_rdata(RRType type, ByteView rdata);
    bool written_at(size_t offset, NameView name) const;
    void count_record(Section section);

    Bytes wire_;
    Bytes opt_record_;
    size_t limit_;
    /// Offsets of names already written, by hash. A collision only costs some compression.
    std::array<uint16_t, 1024> targets_{};
};

} // namespace hsync
