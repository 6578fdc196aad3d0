#pragma once

#include "common/dns/tsig.h"
#include "common/net/loop.h"

#include <map>

namespace hsync {

/// The TSIG keys that come and go while a daemon runs. It must outlive its leases.
class Keyring : Pinned {
public:
    /// The key is known for as long as this lives.
    using Lease = std::shared_ptr<void>;

    [[nodiscard]] Lease add(const TsigKey& key) {
        return {nullptr, [this, entry = keys_.emplace(key.name, key)](void*) { keys_.erase(entry); }};
    }

    const TsigKey* find(const Name& name) const {
        const auto found = keys_.find(name);
        return found != keys_.end() ? &found->second : nullptr;
    }

private:
    std::multimap<Name, TsigKey> keys_;
};

} // namespace hsync
