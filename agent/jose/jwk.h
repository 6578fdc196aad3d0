#pragma once

#include "agent/jose/p256.h"
#include "agent/json/fields.h"

/// JSON Web Keys (RFC 7517) on P-256.
namespace hsync::agent {

enum class KeyUse : uint8_t { any, sig, enc };

struct Jwk {
    PublicKey key;
    KeyUse use = KeyUse::any;

    bool operator==(const Jwk&) const = default;
};

std::string jwk_json(const Jwk& jwk);
Result<Jwk> read_jwk(const Fields& fields);

std::string private_jwk_json(const PrivateKey& key);
Result<PrivateKey> read_private_jwk(const Fields& fields);

/// A member that holds base64url.
Result<Bytes> read_octets(const Fields& fields, std::string_view name);

} // namespace hsync::agent
