#include "common/dns/message_writer.h"

#include "common/dns/rdata.h"

#include <cstring>

namespace hsync {
namespace {

constexpr size_t pointer_mark = 0xc000;
constexpr size_t pointer_reach = 0x4000;

uint16_t header_flags(const Message& message) {
    const auto bit = [](bool set, unsigned position) { return set ? 1U << position : 0U; };
    return static_cast<uint16_t>(bit(message.response, 15) | static_cast<unsigned>(message.opcode) << 11 |
                                 bit(message.authoritative, 10) | bit(message.truncated, 9) |
                                 bit(message.recursion_desired, 8) | bit(message.checking_disabled, 4) |
                                 (static_cast<unsigned>(message.rcode) & 0xf));
}

Bytes opt_record(const Edns& edns, Rcode rcode) {
    Bytes options;
    for (const EdnsOption& option : edns.options) {
        put_u16(options, option.code);
        put_u16(options, option.data.size());
        put_bytes(options, option.data);
    }
    Bytes wire{0};
    put_u16(wire, static_cast<size_t>(RRType::OPT));
    put_u16(wire, edns.udp_size);
    put_u8(wire, static_cast<size_t>(rcode) >> 4);
    put_u8(wire, edns.version);
    put_u16(wire, edns.dnssec_ok ? 0x8000 : 0);
    put_u16(wire, options.size());
    put_bytes(wire, options);
    return wire;
}

} // namespace

MessageWriter::MessageWriter(const Message& head, size_t limit) : wire_(header_size), limit_(limit) {
    store_u16(wire_.data(), head.id);
    store_u16(&wire_[2], header_flags(head));
    if (head.question) {
        store_u16(&wire_[4], 1);
        put_name(head.question->name);
        put_u16(wire_, static_cast<size_t>(head.question->type));
        put_u16(wire_, static_cast<size_t>(head.question->rclass));
    }
    if (head.edns) opt_record_ = opt_record(*head.edns, head.rcode);
}

bool MessageWriter::add(Section section, NameView owner, RRType type, uint32_t ttl, ByteView rdata,
                        RRClass rclass) {
    const size_t start = wire_.size();
    put_name(owner);
    const size_t fixed = wire_.size();
    wire_.resize(fixed + 10);
    store_u16(&wire_[fixed], static_cast<size_t>(type));
    store_u16(&wire_[fixed + 2], static_cast<size_t>(rclass));
    store_u32(&wire_[fixed + 4], ttl);
    put_rdata(type, rdata);
    if (wire_.size() + opt_record_.size() > limit_) {
        wire_.resize(start);
        for (uint16_t& target : targets_)
            if (target >= start) target = 0;
        return false;
    }
    store_u16(&wire_[fixed + 8], wire_.size() - fixed - 10);
    count_record(section);
    return true;
}

Bytes MessageWriter::finish() && {
    if (!opt_record_.empty()) {
        put_bytes(wire_, opt_record_);
        count_record(Section::additional);
    }
    return std::move(wire_);
}

void MessageWriter::count_record(Section section) {
    uint8_t* count = &wire_[6 + 2 * static_cast<size_t>(section)];
    store_u16(count, load_u16(count) + 1U);
}

void MessageWriter::put_name(NameView name) {
    const size_t start = wire_.size();
    for (; !name.is_root(); name = name.parent()) {
        uint16_t& target = targets_[std::hash<std::string_view>()(as_text(name.wire())) % targets_.size()];
        if (target != 0 && target < start && written_at(target, name)) {
            put_u16(wire_, pointer_mark | target);
            return;
        }
        if (wire_.size() < pointer_reach) target = static_cast<uint16_t>(wire_.size());
        put_bytes(wire_, name.wire().first(name.first_label().size() + 1));
    }
    put_u8(wire_, 0);
}

bool MessageWriter::written_at(size_t offset, NameView name) const {
    for (const uint8_t* label = name.wire().data();; label += *label + 1) {
        while (wire_[offset] >= pointer_mark >> 8)
            offset = load_u16(&wire_[offset]) - pointer_mark;
        if (wire_[offset] != *label || std::memcmp(&wire_[offset], label, *label + 1U) != 0) return false;
        if (*label == 0) return true;
        offset += *label + 1U;
    }
}

void MessageWriter::put_rdata(RRType type, ByteView rdata) {
    Reader reader(rdata);
    const EmbeddedNames names = embedded_names(type, rdata);
    if (names.compressible && names.offset < rdata.size()) {
        put_bytes(wire_, reader.take(names.offset));
        for (size_t i = 0; i < names.count; ++i)
            if (const auto name = NameView::read(reader)) put_name(*name);
    }
    put_bytes(wire_, reader.rest());
}

} // namespace hsync
