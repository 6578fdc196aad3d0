#pragma once

#include "common/base/bytes.h"

namespace hsync {

/// Unpredictable, from GnuTLS.
Bytes random_bytes(size_t count);
uint32_t random_u32();

} // namespace hsync
