#pragma once

#include "common/net/remote.h"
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
    Turnstile witnesses{loop};
    /// When each secondary last let a question about its version time out.
    std::map<Address, Time> timed_out;
    /// The keys of sources and grants.
    Keyring keyring;
    std::vector<Remote> agents;
    /// The address to call a peer from.
    std::function<std::optional<Address>(const Address&)> source_for;
};

} // namespace hsync
