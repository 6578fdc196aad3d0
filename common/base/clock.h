#pragma once

#include "common/base/time.h"

namespace hsync {

inline Time now() {
    return std::chrono::floor<Duration>(std::chrono::system_clock::now());
}

} // namespace hsync
