#pragma once

#include "agent/jose/p256.h"

/// JSON Web Encryption (RFC 7516) with A256GCM, in compact serialization.
namespace hsync::agent {

/// With ECDH-ES.
Result<std::string> encrypt_jwe(const PublicKey& recipient, std::string_view plaintext);

/// Takes ECDH-ES and ECDH-ES+A256KW.
Result<std::string> decrypt_jwe(const PrivateKey& key, std::string_view text);

} // namespace hsync::agent
