#pragma once

#include "agent/audit/rules/look.h"

namespace hsync::agent::audit {

/// An address of a nameserver that serves the zone.
struct Server {
    Name host;
    Address address;
    Node apex;
    uint32_t serial = 0;
    std::set<Name> nameservers;
    std::set<Bytes> keys;
    /// The keys whose signatures verify, at whatever time: on the DNSKEY RRset, and on SOA and NS.
    std::set<Bytes> entry_keys;
    std::set<Bytes> data_keys;

    std::string text() const;
};

/// A Look, read once for all the checks.
struct Scene {
    Scene() = default;
    explicit Scene(const Look& look);

    Name zone;
    Time time;
    std::vector<Server> servers;
    /// The others, each with an error.
    std::vector<ChildServer> lame;
    Name parent;
    /// Each different one at the parent's servers. Empty, with `parent_problem`, if none of them answered.
    std::vector<Delegation> delegations;
    std::string parent_problem;
    /// All that the parent's servers hold.
    Delegation delegation;
    HostAddresses addresses;
    /// At the apex and the parent.
    Seconds largest_ttl{};

    /// Validators insist on signatures.
    bool is_secure() const;
    /// All that any server publishes.
    std::set<Bytes> keys() const;
    bool has_ds_for(ByteView key) const;
    /// The first expiry among a server's signatures; nothing if it has none.
    std::optional<Time> expiry_of(const Server& server) const;
};

bool has_sep_flag(ByteView key);
/// Like "KSK 12345".
std::string key_text(ByteView key);
std::string keys_text(const std::set<Bytes>& keys);
/// With commas; "none" if it is empty.
std::string names_text(const std::set<Name>& names);

/// The servers grouped by what `read` makes of each, which is text for people.
template <class Read>
std::map<std::string, std::set<Name>> variants_in(const Scene& scene, Read read) {
    std::map<std::string, std::set<Name>> variants;
    for (const Server& server : scene.servers)
        variants[read(server)].insert(server.host);
    return variants;
}

} // namespace hsync::agent::audit
