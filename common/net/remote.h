#pragma once

#include "common/dns/address.h"
#include "common/dns/tsig.h"

namespace hsync {

class TlsContext;

/// Another server: where to reach it, and how it is known when it calls.
struct Remote {
    std::string id;
    Address address;
    std::optional<TsigKey> key;
    /// Our source address; the system chooses if there is none.
    std::optional<Address> via;
    /// If set, we call it over TLS, and hand it zones over TLS only. NOTIFY is always plain.
    std::shared_ptr<const TlsContext> tls;

    /// "id (address)", for logs.
    std::string text() const {
        return id.empty() ? address.text() : fmt::format("{} ({})", id, address.text());
    }
};

inline bool same_server(const Remote& a, const Remote& b) {
    return a.address == b.address && a.key == b.key && a.via == b.via;
}

} // namespace hsync
