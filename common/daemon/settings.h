#pragma once

#include "common/base/log.h"
#include "common/daemon/config_file.h"
#include "common/dns/code_points.h"
#include "common/net/remote.h"

namespace hsync {

struct HttpSettings {
    /// Unset for the default, on loopback. Port 0 stands for the program's usual one.
    std::optional<std::vector<Address>> listen;
    /// In lower case, without the final dot.
    std::vector<std::string> hosts;

    bool operator==(const HttpSettings&) const = default;
};

/// The configuration that all three daemons share.
struct Settings {
    std::vector<Address> listen;
    std::vector<Address> listen_tls;
    std::shared_ptr<const TlsContext> tls;
    std::string storage;
    std::vector<TsigKey> keys;
    std::vector<Remote> remotes;
    PrivateTypes types;
    HttpSettings http;
    log::Level log_level = log::Level::info;
    log::Format log_format = log::Format::text;

    /// The remotes that a value names by id. An unknown id is noted as an error there.
    std::vector<Remote> remotes_named(const ConfigValue& ids) const;
    /// The one remote that a value names, which must have a key.
    std::optional<Remote> update_remote(const ConfigValue& id) const;
    /// The address to call `destination` from: the one that we listen on, where that is unambiguous.
    std::optional<Address> source_for(const Address& destination) const;
};

Settings read_settings(const ConfigValue& root);

} // namespace hsync
