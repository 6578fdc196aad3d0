#pragma once

#include "agent/jose/p256.h"
#include "common/dns/name.h"

namespace hsync::agent {

/// A self-signed certificate that never expires, and its key, in PEM. Peers know it by its key alone.
Result<std::string> make_certificate(const PrivateKey& key, const Name& identity, const Name& host);

/// The SubjectPublicKeyInfo, in DER.
Bytes key_info_of(const PublicKey& key);

} // namespace hsync::agent
