#pragma once

#include "agent/discovery/directory.h"
#include "agent/transport/inbox.h"
#include "common/daemon/settings.h"

namespace hsync::agent {

/// Our end of both transports: what their sending and receiving sides all need.
struct Station {
    Loop& loop;
    const Settings& settings;
    const Directory& directory;
    Name identity;
    const OwnKeys& keys;

    Remote remote(const Name& peer, const Address& address) const {
        return {.id = peer.text(), .address = address, .via = settings.source_for(address)};
    }
};

} // namespace hsync::agent
