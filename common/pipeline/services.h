#pragma once

#include "common/storage/storage.h"
#include "common/xfr/turnstile.h"

namespace hsync {

/// What all zones of a daemon share.
struct Services {
    Loop& loop;
    Storage& storage;
    Turnstile transfers{loop};
    Turnstile notifies{loop, 32};
};

} // namespace hsync
