#pragma once

#include "agent/core/events.h"
#include "agent/discovery/records.h"
#include "agent/discovery/resolver.h"
#include "agent/discovery/tlsa.h"

namespace hsync::agent {

/// How to reach a peer over DNS and how to know it, from validated records.
struct Contact {
    std::vector<Address> addresses;
    PeerKeys keys;

    bool operator==(const Contact&) const = default;
};

/// The same for its API.
struct ApiContact {
    Service service;
    std::vector<Address> addresses;
    std::vector<Bytes> tlsa;

    bool operator==(const ApiContact&) const = default;
};

/// Finds peers by URI, SVCB and JWK or TLSA, and holds what it found.
class Directory : Pinned {
public:
    using Done = std::function<void(Result<Location>)>;

    Directory(Resolver& resolver, RRType jwk_type) : resolver_(resolver), jwk_type_(jwk_type) {}

    /// A failure forgets that way to the peer, and its error names the step and the record.
    void locate(const Name& peer, Done done) { start(peer, dns_scheme, std::move(done)); }
    void locate_api(const Name& peer, Done done) { start(peer, api_scheme, std::move(done)); }
    void forget(const Name& peer);

    /// Null unless the last look-up succeeded.
    const Contact* find(const Name& peer) const;
    /// Null also while `find` is, since every agent must offer DNS.
    const ApiContact* find_api(const Name& peer) const;
    bool is_certificate_of(const Name& peer, const Fingerprint& certificate) const;
    bool is_certificate_of_any(const Fingerprint& certificate) const;

private:
    struct Search;
    using SearchPtr = std::shared_ptr<Search>;
    using Step = std::function<Result<>(const std::vector<Bytes>& rdatas)>;
    void start(const Name& peer, Scheme scheme, Done done);
    void ask(const SearchPtr& search, const Name& owner, RRType type, Step step);
    void find_addresses(const SearchPtr& search);
    void find_keys(const SearchPtr& search);
    Result<> find_certificates(const SearchPtr& search, uint16_t port);

    Resolver& resolver_;
    RRType jwk_type_;
    std::map<Name, Contact> contacts_;
    std::map<Name, ApiContact> api_contacts_;
    Lifetime lifetime_;
};

} // namespace hsync::agent
