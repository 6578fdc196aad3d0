#pragma once

#include "common/base/handle.h"
#include "common/crypto/algorithm.h"

#include <gnutls/abstract.h>

/// Between GnuTLS's forms of keys and signatures, and those of DNSSEC. Only for token.cpp.
namespace hsync::signer {

gnutls_datum_t datum_of(ByteView bytes);

/// Octets that GnuTLS has allocated.
struct OwnedDatum : Pinned {
    OwnedDatum() = default;
    ~OwnedDatum() { gnutls_free(raw.data); }
    ByteView bytes() const { return {raw.data, raw.size}; }

    gnutls_datum_t raw{};
};

struct KeyParameters {
    gnutls_pk_algorithm_t kind;
    unsigned bits;
};
KeyParameters key_parameters(Algorithm algorithm, unsigned rsa_bits);
gnutls_sign_algorithm_t sign_algorithm(Algorithm algorithm);

/// The Public Key field of a DNSKEY.
Result<Bytes> dnskey_public_key(gnutls_pubkey_t key, Algorithm algorithm);
Result<> put_rrsig_signature(Bytes& out, Algorithm algorithm, ByteView signature);

} // namespace hsync::signer
