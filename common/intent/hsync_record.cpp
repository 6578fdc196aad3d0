#include "common/intent/hsync_record.h"

#include "common/base/text.h"

namespace hsync {
namespace {

constexpr size_t max_label_size = 63;
constexpr std::string_view no_upstream = ".";

void put_counted(Bytes& out, std::string_view text) {
    put_u8(out, text.size());
    put_bytes(out, as_bytes(text));
}

} // namespace

Result<std::string> parse_label(std::string_view text) {
    if (text.empty()) return fail("a label is empty");
    if (text.size() > max_label_size)
        return fail("a label has {} characters; the most is {}", text.size(), max_label_size);
    if (text.find('.') != std::string_view::npos)
        return fail("'{}' has a dot, but a label is one word, not a domain name", printable(text));
    std::string label = lowercase(text);
    if (label.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") != std::string::npos)
        return fail("'{}' is not a label: use letters, digits, '-' and '_'", printable(text));
    return label;
}

Result<std::optional<std::string>> parse_upstream(std::string_view text) {
    if (text == no_upstream) return std::nullopt;
    return TRY(parse_label(text).within("the upstream"));
}

Result<HsyncRecord> read_hsync(ByteView rdata) {
    Reader reader(rdata);
    const uint8_t state = reader.u8();
    const ByteView label = reader.take(reader.u8());
    const auto identity = NameView::read(reader);
    const ByteView upstream = reader.take(reader.u8());
    if (!identity || !reader.finished())
        return fail("the data is not a state octet, a label, an identity and an upstream");
    if (state > 1) return fail("the first octet is {}, not 0 or 1", state);

    HsyncRecord record{.identity = *identity, .active = state == 1};
    record.label = TRY(parse_label(as_text(label)));
    record.upstream = TRY(parse_upstream(as_text(upstream)));
    return record;
}

Bytes make_hsync(const HsyncRecord& record) {
    Bytes rdata;
    put_u8(rdata, record.active ? 1 : 0);
    put_counted(rdata, record.label);
    put_bytes(rdata, record.identity.wire());
    put_counted(rdata, record.upstream ? *record.upstream : no_upstream);
    return rdata;
}

std::string to_text(const HsyncRecord& record) {
    return fmt::format("{} {} {}", record.label, record.identity,
                       record.upstream ? *record.upstream : no_upstream);
}

} // namespace hsync
