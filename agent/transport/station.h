#pragma once

#include "agent/discovery/directory.h"
#include "common/daemon/settings.h"

namespace hsync::agent {

/// Our end of the DNS transport: what its sending and receiving sides both need.
struct Station {
    Loop& loop;
    const Settings& settings;
    const Directory& directory;
    Name identity;
    OwnKeys keys;

    Remote remote(const Name& peer, const Address& address) const {
        return {.id = peer.text(), .address = address, .via = settings.source_for(address)};
    }
};

} // namespace hsync::agent
