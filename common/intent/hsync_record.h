#pragma once

#include "common/dns/name.h"

namespace hsync {

/// The RDATA of an HSYNC record: one provider.
struct HsyncRecord {
    /// In lower case, like `upstream`.
    std::string label;
    Name identity;
    std::optional<std::string> upstream;
    /// The first octet on the wire, which the text form lacks. An inactive provider holds no role.
    bool active = true;

    bool operator==(const HsyncRecord&) const = default;
};

/// A provider's label in lower case: 1 to 63 letters, digits, hyphens and underscores.
Result<std::string> parse_label(std::string_view text);
/// A label, or "." for none.
Result<std::optional<std::string>> parse_upstream(std::string_view text);

Result<HsyncRecord> read_hsync(ByteView rdata);
Bytes make_hsync(const HsyncRecord& record);
/// "LABEL IDENTITY UPSTREAM"
std::string to_text(const HsyncRecord& record);

} // namespace hsync
