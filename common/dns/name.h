#pragma once

#include "common/base/bytes.h"
#include "common/base/result.h"

#include <compare>
#include <memory>

namespace hsync {

class Name;

/// An uncompressed wire-form domain name that someone else owns. Letter case is kept, and ignored in
/// comparisons. The order is the canonical one of RFC 4034. The default is the root.
class NameView {
public:
    static constexpr size_t max_size = 255;

    NameView() = default;
    /// `wire` must be exactly one valid name.
    static NameView trusted(ByteView wire) { return NameView(wire); }
    /// Takes a valid, uncompressed name from the reader.
    static std::optional<NameView> read(Reader& reader);

    ByteView wire() const { return wire_; }
    /// With the final dot, and with escapes for anything that is not plain.
    std::string text() const;

    bool is_root() const { return wire_.size() == 1; }
    bool is_wildcard() const { return first_label() == "*"; }
    size_t label_count() const;
    std::string_view first_label() const { return as_text(wire_.subspan(1, wire_[0])); }
    /// The root is its own parent.
    NameView parent() const { return is_root() ? *this : NameView(wire_.subspan(wire_[0] + 1U)); }

    /// At or below `ancestor`.
    bool is_within(NameView ancestor) const;
    bool is_below(NameView ancestor) const {
        return wire_.size() > ancestor.wire_.size() && is_within(ancestor);
    }

    Name lowercased() const;
    /// `label` in front of this name.
    Result<Name> child(std::string_view label) const;
    /// This name's labels in front of `suffix`.
    Result<Name> under(NameView suffix) const;
    /// The labels in front of `ancestor`, as a name of their own. This name must be within `ancestor`.
    Name without(NameView ancestor) const;

    friend bool operator==(NameView a, NameView b);
    friend std::weak_ordering operator<=>(NameView a, NameView b);

protected:
    explicit NameView(ByteView wire) : wire_(wire) {}

private:
    static constexpr uint8_t root_wire = 0;
    ByteView wire_{&root_wire, 1};
};

/// A NameView that keeps its octets alive. Copies share them.
class Name : public NameView {
public:
    Name() = default;
    Name(NameView view);
    /// The final dot is optional.
    static Result<Name> parse(std::string_view text);

private:
    Name(std::shared_ptr<uint8_t[]> storage, size_t size);
    std::shared_ptr<uint8_t[]> storage_;
};

} // namespace hsync

template <std::derived_from<hsync::NameView> T>
struct fmt::formatter<T> {
    constexpr auto parse(format_parse_context& context) { return context.begin(); }
    auto format(const hsync::NameView& name, format_context& context) const {
        return fmt::format_to(context.out(), "{}", name.text());
    }
};
