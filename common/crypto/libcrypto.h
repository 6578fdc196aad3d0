#pragma once

#include "common/crypto/software_key.h"

struct evp_md_st;

/// Conversions between the forms that DNSSEC uses and those of libcrypto.
namespace hsync::libcrypto {

using Key = std::shared_ptr<evp_pkey_st>;
Key own(evp_pkey_st* key);

/// `what`, and libcrypto's reason if it gave one. Clears this thread's error queue.
Error error(std::string_view what);

const char* key_type(Algorithm algorithm);
/// Null but for ECDSA.
const char* curve(Algorithm algorithm);
/// Fetched once, since each fetch takes a lock. Null for EdDSA, which hashes by itself.
const evp_md_st* digest(Algorithm algorithm);

Result<Key> import_public(Algorithm algorithm, ByteView public_key);
Result<Key> import_private(Algorithm algorithm, const KeyComponents& components);
Result<Bytes> export_public(Algorithm algorithm, const evp_pkey_st* key);

/// An ECDSA signature is a DER sequence to libcrypto, and two numbers of fixed width in an RRSIG.
bool put_ecdsa_from_der(Bytes& out, Algorithm algorithm, ByteView der);
std::optional<Bytes> ecdsa_to_der(Algorithm algorithm, ByteView signature);

} // namespace hsync::libcrypto
