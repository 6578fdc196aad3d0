#pragma once

#include "agent/json/fields.h"
#include "common/base/bytes.h"

namespace hsync::agent {

/// A JWS or JWE in compact serialization, taken apart but not yet checked.
struct Compact {
    Fields header;
    /// Decoded; the header is the first.
    std::vector<Bytes> parts;
};

/// Refuses a header with `crit`, since we know no extension.
Result<Compact> read_compact(std::string_view text, size_t part_count);

Bytes sha256(ByteView data);

} // namespace hsync::agent
