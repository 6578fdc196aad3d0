#include "signer/keystore/token_encoding.h"

#include <gnutls/crypto.h>

namespace hsync::signer {
namespace {

ByteView without_leading_zeros(ByteView number) {
    while (!number.empty() && number.front() == 0)
        number = number.subspan(1);
    return number;
}

/// Two ECDSA numbers, each as wide as the curve.
Result<> put_number_pair(Bytes& out, Algorithm algorithm, const OwnedDatum& first, const OwnedDatum& second) {
    const size_t width = algorithm == Algorithm::ecdsap256sha256 ? 32 : 48;
    for (const OwnedDatum* datum : {&first, &second}) {
        const ByteView number = without_leading_zeros(datum->bytes());
        if (number.size() > width)
            return fail("the token's key is not one for {}", algorithm_name(algorithm));
        out.resize(out.size() + width - number.size());
        put_bytes(out, number);
    }
    return {};
}

} // namespace

gnutls_datum_t datum_of(ByteView bytes) {
    return {const_cast<uint8_t*>(bytes.data()), static_cast<unsigned>(bytes.size())};
}

KeyParameters key_parameters(Algorithm algorithm, unsigned rsa_bits) {
    switch (algorithm) {
    case Algorithm::ecdsap256sha256:
        return {GNUTLS_PK_ECDSA, GNUTLS_CURVE_TO_BITS(GNUTLS_ECC_CURVE_SECP256R1)};
    case Algorithm::ecdsap384sha384:
        return {GNUTLS_PK_ECDSA, GNUTLS_CURVE_TO_BITS(GNUTLS_ECC_CURVE_SECP384R1)};
    case Algorithm::ed25519: return {GNUTLS_PK_EDDSA_ED25519, GNUTLS_CURVE_TO_BITS(GNUTLS_ECC_CURVE_ED25519)};
    case Algorithm::ed448: return {GNUTLS_PK_EDDSA_ED448, GNUTLS_CURVE_TO_BITS(GNUTLS_ECC_CURVE_ED448)};
    default: return {GNUTLS_PK_RSA, rsa_bits};
    }
}

gnutls_sign_algorithm_t sign_algorithm(Algorithm algorithm) {
    switch (algorithm) {
    case Algorithm::rsasha256: return GNUTLS_SIGN_RSA_SHA256;
    case Algorithm::rsasha512: return GNUTLS_SIGN_RSA_SHA512;
    case Algorithm::ecdsap256sha256: return GNUTLS_SIGN_ECDSA_SHA256;
    case Algorithm::ecdsap384sha384: return GNUTLS_SIGN_ECDSA_SHA384;
    case Algorithm::ed25519: return GNUTLS_SIGN_EDDSA_ED25519;
    case Algorithm::ed448: break;
    }
    return GNUTLS_SIGN_EDDSA_ED448;
}

Result<Bytes> dnskey_public_key(gnutls_pubkey_t key, Algorithm algorithm) {
    OwnedDatum first;
    OwnedDatum second;
    gnutls_ecc_curve_t curve{};
    const int code = is_rsa(algorithm) ? gnutls_pubkey_export_rsa_raw(key, &first.raw, &second.raw)
                                       : gnutls_pubkey_export_ecc_raw(key, &curve, &first.raw, &second.raw);
    if (code < 0) return fail("the token's key is not one for {}", algorithm_name(algorithm));
    Bytes field;
    if (is_rsa(algorithm)) {
        const ByteView exponent = without_leading_zeros(second.bytes());
        put_u8(field, exponent.size());
        put_bytes(field, exponent);
        put_bytes(field, without_leading_zeros(first.bytes()));
    } else if (is_ecdsa(algorithm)) {
        TRY(put_number_pair(field, algorithm, first, second));
    } else {
        put_bytes(field, first.bytes());
    }
    return field;
}

Result<> put_rrsig_signature(Bytes& out, Algorithm algorithm, ByteView signature) {
    if (!is_ecdsa(algorithm)) {
        put_bytes(out, signature);
        return {};
    }
    const gnutls_datum_t encoded = datum_of(signature);
    OwnedDatum r;
    OwnedDatum s;
    if (gnutls_decode_rs_value(&encoded, &r.raw, &s.raw) < 0)
        return fail("the token made a malformed signature");
    return put_number_pair(out, algorithm, r, s);
}

} // namespace hsync::signer
