#pragma once

#include "agent/core/messages.h"

namespace hsync::agent {

/// RFC 3339 in UTC, with six decimals.
std::string format_stamp(Stamp stamp);
/// RFC 3339 with any offset. Decimals past the sixth are dropped.
Result<Stamp> parse_stamp(std::string_view text);

} // namespace hsync::agent
