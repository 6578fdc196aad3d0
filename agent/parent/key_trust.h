#pragma once

#include "agent/parent/errands.h"

namespace hsync::agent {

/// What the parent last said of a key.
enum class KeyTrust : uint8_t { unasked, unknown, validating, manual, failed, trusted };
std::string_view to_text(KeyTrust trust);
/// Nothing if the reply does not say. The rcode counts before the Extended DNS Error.
std::optional<KeyTrust> trust_in(const ParentReply& reply);

} // namespace hsync::agent
