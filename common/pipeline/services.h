#pragma once

#include "common/storage/storage.h"
#include "common/xfr/keyring.h"
#include "common/xfr/turnstile.h"

namespace hsync {

/// What all zones of a daemon share.
struct Services {
    Loop& loop;
    Storage& storage;
    Turnstile transfers{loop};
    Turnstile notifies{loop, 32};
    /// The keys of sources and grants.
    Keyring keyring;
    bool has_agents = false;
    /// The address to call a peer from.
    std::function<std::optional<Address>(const Address&)> source_for;
};

} // namespace hsync
