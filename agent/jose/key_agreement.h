#pragma once

#include "agent/jose/p256.h"

/// The two primitives that GnuTLS 3.7 does not export. They come from libcrypto.
namespace hsync::agent {

/// ECDH: the x coordinate of the shared point.
Result<Bytes> shared_secret(const PrivateKey& ours, const PublicKey& theirs);

/// Undoes the AES key wrap (RFC 3394) of a 256-bit key under another.
Result<Bytes> unwrap_key(ByteView wrapping_key, ByteView wrapped);

} // namespace hsync::agent
