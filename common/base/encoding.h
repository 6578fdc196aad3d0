#pragma once

#include "common/base/bytes.h"
#include "common/base/result.h"

namespace hsync {

// Decoding errors never quote their input, which may be a secret.

std::string to_base64(ByteView bytes);
Result<Bytes> from_base64(std::string_view text);

/// The URL-safe alphabet, without padding.
std::string to_base64url(ByteView bytes);
Result<Bytes> from_base64url(std::string_view text);

/// Lower case and without padding, as in NSEC3 owner names. Either case is read.
std::string to_base32hex(ByteView bytes);
Result<Bytes> from_base32hex(std::string_view text);

/// Lower case. Either case is read.
std::string to_hex(ByteView bytes);
Result<Bytes> from_hex(std::string_view text);

} // namespace hsync
