#pragma once

#include "agent/credentials/own_keys.h"
#include "agent/jose/jwk.h"
#include "common/dns/address.h"
#include "common/dns/code_points.h"
#include "common/dns/record.h"

/// The URI, SVCB, JWK and TLSA records by which agents find each other.
namespace hsync::agent {

Bytes jwk_rdata(const Jwk& jwk);
Result<Jwk> read_jwk_rdata(ByteView rdata);
/// The string in quotes.
std::string jwk_rdata_text(const Jwk& jwk);
/// The string, with or without quotes, parentheses and white space.
Result<Jwk> parse_jwk_rdata(std::string_view text);

/// How a URI record names one transport.
struct Scheme {
    std::string_view name;
    uint16_t port = 0;
};
constexpr Scheme dns_scheme{"dns", 53};
constexpr Scheme api_scheme{"https", 443};

/// What the paths of our own API start with.
constexpr std::string_view api_base_path = "/api/v1";

/// What we publish about ourselves.
struct Announcement {
    Name identity;
    /// Their ports play no part.
    std::vector<Address> addresses;
    uint16_t port = 53;
    uint32_t ttl = 300;
    /// One key without `use`, in place of a `sig` and an `enc` key.
    bool single_key = false;
    /// Empty unless we offer the API.
    std::vector<Address> api_addresses;
    uint16_t api_port = api_scheme.port;

    bool offers_api() const { return !api_addresses.empty(); }
    Result<Name> api_host() const { return identity.child("api"); }
};

Result<std::vector<Record>> discovery_records(const Announcement& announcement, const OwnKeys& keys,
                                              RRType jwk_type);
/// The part of those that stands for the keys of one Credential.
Result<std::vector<Record>> jwk_records(const Announcement& announcement, const std::vector<PrivateKey>& keys,
                                        RRType jwk_type);
Result<std::vector<Record>> tlsa_records(const Announcement& announcement,
                                         const std::vector<PrivateKey>& keys);
/// What must not be published, since it would offer an API that is turned off.
std::vector<std::pair<Name, RRType>> retracted_rrsets(const Announcement& announcement);

/// Where an identity's URI record stands.
Result<Name> uri_owner(NameView identity, Scheme scheme = dns_scheme);
Result<Name> tlsa_owner(NameView host, uint16_t port);

struct Service {
    Name host;
    uint16_t port = 53;
    /// Without a final slash.
    std::string path;

    bool operator==(const Service&) const = default;
};

struct PeerKeys {
    std::vector<PublicKey> signing;
    PublicKey encryption;

    bool operator==(const PeerKeys&) const = default;
};

// Each reads one RRset, and skips records that it cannot use as long as others remain.
Result<Service> read_uri_rrset(const std::vector<Bytes>& rdatas, Scheme scheme = dns_scheme);
/// A record's own port beats `uri_port`.
Result<std::vector<Address>> read_svcb_rrset(const std::vector<Bytes>& rdatas, uint16_t uri_port);
Result<PeerKeys> read_jwk_rrset(const std::vector<Bytes>& rdatas);
/// Gives the usable records as they are.
Result<std::vector<Bytes>> read_tlsa_rrset(const std::vector<Bytes>& rdatas);

} // namespace hsync::agent
