#include "common/dns/name.h"

#include "common/base/text.h"
#include "common/dns/knot.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace hsync {
namespace {

constexpr size_t max_label_size = 63;

/// Where each label starts, so that a name can be read from the right.
struct LabelOffsets {
    explicit LabelOffsets(const uint8_t* wire) {
        for (size_t at = 0; wire[at] != 0; at += wire[at] + 1U)
            offsets[count++] = static_cast<uint8_t>(at);
    }
    std::array<uint8_t, 128> offsets;
    size_t count = 0;
};

int compare_labels(const uint8_t* a, const uint8_t* b) {
    const size_t shared = std::min(a[0], b[0]);
    for (size_t i = 1; i <= shared; ++i) {
        if (a[i] == b[i]) continue;
        if (const int order = ascii_lower(a[i]) - ascii_lower(b[i]); order != 0) return order;
    }
    return a[0] - b[0];
}

Result<Name> join_wire(ByteView labels, NameView suffix) {
    if (labels.size() + suffix.wire().size() > NameView::max_size)
        return fail("a name below {} would be longer than 255 octets", suffix);
    Bytes wire = to_bytes(labels);
    put_bytes(wire, suffix.wire());
    return Name(NameView::trusted(wire));
}

} // namespace

std::optional<NameView> NameView::read(Reader& reader) {
    const ByteView rest = reader.rest();
    for (size_t at = 0; at < std::min(rest.size(), max_size) && rest[at] <= max_label_size;
         at += rest[at] + 1U)
        if (rest[at] == 0) return NameView(reader.take(at + 1));
    return std::nullopt;
}

std::string NameView::text() const {
    knot_dname_txt_storage_t text;
    return knot_dname_to_str(text, wire_.data(), sizeof text) != nullptr ? text : "?";
}

size_t NameView::label_count() const {
    return LabelOffsets(wire_.data()).count;
}

bool NameView::is_within(NameView ancestor) const {
    NameView rest = *this;
    while (rest.wire_.size() > ancestor.wire_.size())
        rest = rest.parent();
    return rest == ancestor;
}

Name NameView::lowercased() const {
    Bytes wire = to_bytes(wire_);
    // Length octets are below 'A', so they are safe.
    for (uint8_t& octet : wire)
        octet = ascii_lower(octet);
    return NameView(wire);
}

Result<Name> NameView::child(std::string_view label) const {
    if (label.empty() || label.size() > max_label_size) return fail("a label must be 1 to 63 octets long");
    Bytes wire;
    put_u8(wire, label.size());
    put_bytes(wire, as_bytes(label));
    return join_wire(wire, *this);
}

Result<Name> NameView::under(NameView suffix) const {
    return join_wire(wire_.first(wire_.size() - 1), suffix);
}

Name NameView::without(NameView ancestor) const {
    Bytes wire = to_bytes(wire_.first(wire_.size() - ancestor.wire_.size()));
    wire.push_back(0);
    return NameView(wire);
}

bool operator==(NameView a, NameView b) {
    const size_t size = a.wire_.size();
    if (size != b.wire_.size()) return false;
    const uint8_t* left = a.wire_.data();
    const uint8_t* right = b.wire_.data();
    if (std::memcmp(left, right, size) == 0) return true;
    for (size_t i = 0; i < size; ++i)
        if (ascii_lower(left[i]) != ascii_lower(right[i])) return false;
    return true;
}

std::weak_ordering operator<=>(NameView a, NameView b) {
    // Every successful look-up in a map ends with this case.
    if (same_bytes(a.wire_, b.wire_)) return std::weak_ordering::equivalent;
    const LabelOffsets left(a.wire_.data());
    const LabelOffsets right(b.wire_.data());
    for (size_t i = 1; i <= std::min(left.count, right.count); ++i) {
        const int order =
            compare_labels(&a.wire_[left.offsets[left.count - i]], &b.wire_[right.offsets[right.count - i]]);
        if (order != 0) return order <=> 0;
    }
    return left.count <=> right.count;
}

Name::Name(std::shared_ptr<uint8_t[]> storage, size_t size)
    : NameView({storage.get(), size}), storage_(std::move(storage)) {}

Name::Name(NameView view) : Name(std::make_shared<uint8_t[]>(view.wire().size()), view.wire().size()) {
    std::memcpy(storage_.get(), view.wire().data(), view.wire().size());
}

Result<Name> Name::parse(std::string_view text) {
    knot_dname_storage_t wire;
    const std::string terminated(text);
    const bool plain = std::ranges::none_of(text, [](char c) { return static_cast<uint8_t>(c) <= ' '; });
    if (!plain || knot_dname_from_str(wire, terminated.c_str(), sizeof wire) == nullptr)
        return fail("'{}' is not a domain name", text);
    if (std::ranges::any_of(text, [](char c) { return static_cast<uint8_t>(c) > '~'; }))
        return fail("'{}' is not ASCII; write an international name in its xn-- form", text);
    return Name(trusted({wire, knot_dname_size(wire)}));
}

} // namespace hsync
