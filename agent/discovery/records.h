#pragma once

#include "agent/jose/jwk.h"
#include "agent/jose/own_keys.h"
#include "common/dns/address.h"
#include "common/dns/code_points.h"
#include "common/dns/record.h"

/// The URI, SVCB and JWK records by which agents find each other.
namespace hsync::agent {

Bytes jwk_rdata(const Jwk& jwk);
Result<Jwk> read_jwk_rdata(ByteView rdata);
/// The string in quotes.
std::string jwk_rdata_text(const Jwk& jwk);
/// The string, with or without quotes, parentheses and white space.
Result<Jwk> parse_jwk_rdata(std::string_view text);

/// What we publish about ourselves.
struct Announcement {
    Name identity;
    /// Their ports play no part.
    std::vector<Address> addresses;
    uint16_t port = 53;
    uint32_t ttl = 300;
    /// One key without `use`, in place of a `sig` and an `enc` key.
    bool single_key = false;
};

Result<std::vector<Record>> discovery_records(const Announcement& announcement, const OwnKeys& keys,
                                              RRType jwk_type);

/// Where an identity's URI record stands.
Result<Name> uri_owner(NameView identity);

struct Service {
    Name host;
    uint16_t port = 53;
};

struct PeerKeys {
    std::vector<PublicKey> signing;
    PublicKey encryption;

    bool operator==(const PeerKeys&) const = default;
};

// Each reads one RRset, and skips records that it cannot use as long as others remain.
Result<Service> read_uri_rrset(const std::vector<Bytes>& rdatas);
/// A record's own port beats `uri_port`.
Result<std::vector<Address>> read_svcb_rrset(const std::vector<Bytes>& rdatas, uint16_t uri_port);
Result<PeerKeys> read_jwk_rrset(const std::vector<Bytes>& rdatas);

} // namespace hsync::agent
