// Messages are read here and not by libknot, which refuses a whole message over records that BIND serves,
// such as a NULL record without RDATA.
#include "common/dns/message.h"

#include "common/dns/rdata.h"

#include <array>
#include <cstring>

namespace hsync {
namespace {

class MessageParser {
public:
    explicit MessageParser(ByteView wire) : wire_(wire), reader_(wire) {}

    Result<Message> parse() {
        read_header();
        const std::array counts{reader_.u16(), reader_.u16(), reader_.u16(), reader_.u16()};
        if (!reader_.ok()) return fail("it is shorter than a header");
        if (counts[0] > 1) return fail("it has more than one question");
        if (counts[0] == 1) TRY(read_question());
        TRY(read_section(message_.answer, counts[1]));
        TRY(read_section(message_.authority, counts[2]));
        TRY(read_section(message_.additional, counts[3]));
        if (!reader_.finished()) return fail("it has data after its last record");
        return std::move(message_);
    }

private:
    size_t offset() const { return wire_.size() - reader_.rest().size(); }

    void read_header() {
        message_.id = reader_.u16();
        const unsigned flags = reader_.u16();
        const auto bit = [&](unsigned position) { return (flags >> position & 1) != 0; };
        message_.response = bit(15);
        message_.opcode = static_cast<Opcode>(flags >> 11 & 0xf);
        message_.authoritative = bit(10);
        message_.truncated = bit(9);
        message_.recursion_desired = bit(8);
        message_.checking_disabled = bit(4);
        message_.rcode = static_cast<Rcode>(flags & 0xf);
    }

    /// Expands a name into `name_`, where it lasts until the next call.
    /// A pointer must lead to a name that lies wholly between the header and itself. Any other could take in
    /// octets that TSIG and SIG(0) change, or do not cover.
    std::optional<NameView> read_name() {
        size_t size = 0;
        size_t at = offset();
        size_t end = wire_.size();
        size_t jumps = 0;
        const auto consume = [&](size_t count) {
            if (jumps == 0) reader_.take(count);
        };
        while (at < end && jumps < name_.size()) {
            const size_t length = wire_[at];
            if (length >= 0xc0 && at + 1 < end) {
                const size_t target = load_u16(&wire_[at]) & 0x3fffU;
                if (target < header_size || target >= at) break;
                consume(2);
                end = at;
                at = target;
                ++jumps;
                continue;
            }
            if (length > 63 || at + length >= end || size + length >= name_.size()) break;
            std::memcpy(&name_[size], &wire_[at], length + 1);
            consume(length + 1);
            size += length + 1;
            at += length + 1;
            if (length == 0) return NameView::trusted({name_.data(), size});
        }
        return std::nullopt;
    }

    Result<> read_question() {
        const auto name = read_name();
        if (!name) return fail("its question has a malformed name");
        message_.question = Question{*name, RRType{reader_.u16()}, RRClass{reader_.u16()}};
        if (!reader_.ok()) return fail("its question is cut short");
        return {};
    }

    Result<> read_section(std::vector<Record>& records, size_t count) {
        constexpr size_t smallest_record = 11;
        records.reserve(std::min(count, reader_.rest().size() / smallest_record));
        const bool additional = &records == &message_.additional;
        for (size_t i = 0; i < count; ++i) {
            const size_t start = offset();
            Record record = TRY(read_record());
            if (record.type == RRType::OPT) {
                if (!additional || message_.edns || !record.owner.is_root())
                    return fail("its OPT record is misplaced");
                TRY(read_edns(record));
            } else if (record.type == RRType::TSIG) {
                if (!additional || i + 1 != count) return fail("its TSIG record is not the last");
                message_.tsig = ReceivedTsig{std::move(record), start};
            } else {
                records.push_back(std::move(record));
            }
        }
        return {};
    }

    Result<Record> read_record() {
        const auto owner = read_name();
        if (!owner) return fail("a record has a malformed name");
        if (!same_bytes(owner->wire(), last_owner_.wire())) last_owner_ = *owner;

        Record record{.owner = last_owner_, .type = RRType{reader_.u16()}};
        record.rclass = RRClass{reader_.u16()};
        record.ttl = reader_.u32();
        const size_t size = reader_.u16();
        if (!reader_.ok() || size > reader_.rest().size())
            return fail("a record of {} is cut short", record.owner);

        // An UPDATE leaves RDATA out where it means a whole RRset.
        if (size == 0 && record.rclass != RRClass::IN) return record;
        if (!read_rdata(record, size) || !is_valid_rdata(record.type, record.rdata))
            return fail("the {} record of {} is malformed", to_text(record.type), record.owner);
        return record;
    }

    bool read_rdata(Record& record, size_t size) {
        const size_t end = offset() + size;
        const EmbeddedNames names = embedded_names(record.type, reader_.rest().first(size));
        if (names.offset > size) return false;
        rdata_.clear();
        put_bytes(rdata_, reader_.take(names.offset));
        for (size_t i = 0; i < names.count; ++i) {
            const auto name = read_name();
            if (!name || offset() > end) return false;
            put_bytes(rdata_, name->wire());
        }
        put_bytes(rdata_, reader_.take(end - offset()));
        record.rdata = rdata_;
        return true;
    }

    Result<> read_edns(const Record& opt) {
        Edns edns{.udp_size = static_cast<uint16_t>(opt.rclass),
                  .version = static_cast<uint8_t>(opt.ttl >> 16),
                  .dnssec_ok = (opt.ttl & 0x8000) != 0};
        Reader options(opt.rdata);
        while (!options.rest().empty())
            edns.options.push_back({options.u16(), to_bytes(options.take(options.u16()))});
        if (!options.ok()) return fail("an EDNS option is cut short");
        message_.rcode = static_cast<Rcode>(opt.ttl >> 24 << 4 | static_cast<uint32_t>(message_.rcode));
        message_.edns = std::move(edns);
        return {};
    }

    ByteView wire_;
    Reader reader_;
    Message message_;
    Name last_owner_;
    std::array<uint8_t, NameView::max_size> name_{};
    Bytes rdata_;
};

} // namespace

Result<Message> parse_message(ByteView wire) {
    return MessageParser(wire).parse().within("malformed DNS message");
}

} // namespace hsync
