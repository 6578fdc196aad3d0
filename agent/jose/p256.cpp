#include "agent/jose/p256.h"

#include "common/base/handle.h"

#include <gnutls/abstract.h>
#include <gnutls/crypto.h>

namespace hsync::agent {
namespace {

constexpr size_t field_size = 32;
constexpr auto curve = GNUTLS_ECC_CURVE_SECP256R1;

gnutls_datum_t lend(ByteView bytes) {
    return {const_cast<uint8_t*>(bytes.data()), static_cast<unsigned>(bytes.size())};
}

ByteView without_leading_zeros(ByteView number) {
    while (number.size() > 1 && number[0] == 0)
        number = number.subspan(1);
    return number;
}

/// Octets that GnuTLS allocates.
struct OwnedDatum : Pinned {
    OwnedDatum() = default;
    ~OwnedDatum() { gnutls_free(datum.data); }

    /// As a number of exactly 32 octets.
    Bytes field() const {
        const ByteView number = without_leading_zeros({datum.data, datum.size});
        Bytes padded(field_size - std::min(field_size, number.size()), 0);
        put_bytes(padded, number);
        return padded;
    }
    gnutls_datum_t datum{};
};

Result<> gnutls_status(int code) {
    if (code < 0) return fail("GnuTLS: {}", gnutls_strerror(code));
    return {};
}

Result<std::shared_ptr<gnutls_privkey_st>> new_private_key() {
    gnutls_privkey_t key = nullptr;
    TRY(gnutls_status(gnutls_privkey_init(&key)));
    return std::shared_ptr<gnutls_privkey_st>(key, gnutls_privkey_deinit);
}

} // namespace

Result<PublicKey> PublicKey::from_point(ByteView x, ByteView y) {
    if (x.size() != field_size || y.size() != field_size)
        return fail("a P-256 coordinate must have 32 octets");
    gnutls_pubkey_t raw = nullptr;
    TRY(gnutls_status(gnutls_pubkey_init(&raw)));
    PublicKey key;
    key.key_.reset(raw, gnutls_pubkey_deinit);
    const gnutls_datum_t x_datum = lend(x);
    const gnutls_datum_t y_datum = lend(y);
    if (gnutls_pubkey_import_ecc_raw(raw, curve, &x_datum, &y_datum) < 0 ||
        gnutls_pubkey_verify_params(raw) < 0)
        return fail("the point is not on the curve P-256");
    key.x_ = to_bytes(x);
    key.y_ = to_bytes(y);
    return key;
}

bool PublicKey::verifies(ByteView data, ByteView signature) const {
    if (signature.size() != 2 * field_size) return false;
    const gnutls_datum_t r = lend(without_leading_zeros(signature.first(field_size)));
    const gnutls_datum_t s = lend(without_leading_zeros(signature.last(field_size)));
    const gnutls_datum_t input = lend(data);
    OwnedDatum der;
    return gnutls_encode_rs_value(&der.datum, &r, &s) >= 0 &&
           gnutls_pubkey_verify_data2(key_.get(), GNUTLS_SIGN_ECDSA_SHA256, 0, &input, &der.datum) >= 0;
}

Result<PrivateKey> PrivateKey::generate() {
    auto key = TRY(new_private_key());
    TRY(gnutls_status(gnutls_privkey_generate(key.get(), GNUTLS_PK_ECDSA, GNUTLS_CURVE_TO_BITS(curve), 0)));
    OwnedDatum x;
    OwnedDatum y;
    OwnedDatum d;
    TRY(gnutls_status(gnutls_privkey_export_ecc_raw(key.get(), nullptr, &x.datum, &y.datum, &d.datum)));
    auto point = TRY(PublicKey::from_point(x.field(), y.field()));
    return PrivateKey(std::move(point), d.field(), std::move(key));
}

Result<PrivateKey> PrivateKey::from_scalar(PublicKey point, ByteView d) {
    if (d.size() != field_size) return fail("a P-256 private key must have 32 octets");
    auto key = TRY(new_private_key());
    const gnutls_datum_t x_datum = lend(point.x());
    const gnutls_datum_t y_datum = lend(point.y());
    const gnutls_datum_t d_datum = lend(d);
    if (gnutls_privkey_import_ecc_raw(key.get(), curve, &x_datum, &y_datum, &d_datum) < 0 ||
        gnutls_privkey_verify_params(key.get()) < 0)
        return fail("the private key does not match its public key");
    return PrivateKey(std::move(point), to_bytes(d), std::move(key));
}

Result<Bytes> PrivateKey::sign(ByteView data) const {
    const gnutls_datum_t input = lend(data);
    OwnedDatum der;
    OwnedDatum r;
    OwnedDatum s;
    TRY(gnutls_status(
        gnutls_privkey_sign_data2(key_.get(), GNUTLS_SIGN_ECDSA_SHA256, 0, &input, &der.datum)));
    TRY(gnutls_status(gnutls_decode_rs_value(&der.datum, &r.datum, &s.datum)));
    Bytes signature = r.field();
    put_bytes(signature, s.field());
    return signature;
}

} // namespace hsync::agent
