#pragma once

#include "agent/core/events.h"
#include "agent/discovery/records.h"
#include "agent/discovery/resolver.h"

namespace hsync::agent {

/// How to reach a peer and how to know it, from validated records.
struct Contact {
    std::vector<Address> addresses;
    PeerKeys keys;

    bool operator==(const Contact&) const = default;
};

/// Finds peers by URI, SVCB and JWK, and holds what it found.
class Directory : Pinned {
public:
    using Done = std::function<void(Result<Location>)>;

    Directory(Resolver& resolver, RRType jwk_type) : resolver_(resolver), jwk_type_(jwk_type) {}

    /// A failure forgets the peer, and its error names the step and the record.
    void locate(const Name& peer, Done done);
    void forget(const Name& peer) { contacts_.erase(peer); }
    /// Null unless the last look-up succeeded.
    const Contact* find(const Name& peer) const;

private:
    struct Search;
    using SearchPtr = std::shared_ptr<Search>;
    using Step = std::function<Result<>(const std::vector<Bytes>& rdatas)>;
    void ask(const SearchPtr& search, const Name& owner, RRType type, Step step);
    void find_addresses(const SearchPtr& search, const Service& service);
    void find_keys(const SearchPtr& search, const Name& host, const std::vector<Address>& addresses);

    Resolver& resolver_;
    RRType jwk_type_;
    std::map<Name, Contact> contacts_;
    Lifetime lifetime_;
};

} // namespace hsync::agent
