#include "agent/credentials/certificate.h"

#include "common/base/encoding.h"
#include "common/base/handle.h"
#include "common/base/random.h"

#include <gnutls/x509.h>

namespace hsync::agent {
namespace {

Result<> x509_status(int code) {
    if (code < 0) return fail("cannot make a certificate: {}", gnutls_strerror(code));
    return {};
}

gnutls_datum_t x509_datum(const Bytes& bytes) {
    return {const_cast<uint8_t*>(bytes.data()), static_cast<unsigned>(bytes.size())};
}

Result<std::string> exported(auto export_function, auto* object) {
    std::string pem(4096, '\0');
    size_t size = pem.size();
    TRY(x509_status(export_function(object, GNUTLS_X509_FMT_PEM, pem.data(), &size)));
    pem.resize(size);
    return pem;
}

Result<> describe_holder(gnutls_x509_crt_t certificate, const Name& identity, const Name& host) {
    constexpr size_t longest_common_name = 64;
    const std::string common_name = identity.text().substr(0, longest_common_name);
    const std::string host_name = host.text();
    TRY(x509_status(gnutls_x509_crt_set_dn_by_oid(certificate, GNUTLS_OID_X520_COMMON_NAME, 0,
                                                  common_name.data(),
                                                  static_cast<unsigned>(common_name.size()))));
    TRY(x509_status(gnutls_x509_crt_set_subject_alt_name(certificate, GNUTLS_SAN_DNSNAME, host_name.data(),
                                                         static_cast<unsigned>(host_name.size() - 1),
                                                         GNUTLS_FSAN_SET)));
    return x509_status(gnutls_x509_crt_set_key_usage(certificate, GNUTLS_KEY_DIGITAL_SIGNATURE));
}

} // namespace

Result<std::string> make_certificate(const PrivateKey& key, const Name& identity, const Name& host) {
    gnutls_x509_privkey_t signer = nullptr;
    TRY(x509_status(gnutls_x509_privkey_init(&signer)));
    const Handle<gnutls_x509_privkey_int, gnutls_x509_privkey_deinit> owned_signer(signer);
    const gnutls_datum_t x = x509_datum(key.public_key().x());
    const gnutls_datum_t y = x509_datum(key.public_key().y());
    const gnutls_datum_t d = x509_datum(key.d());
    TRY(x509_status(gnutls_x509_privkey_import_ecc_raw(signer, GNUTLS_ECC_CURVE_SECP256R1, &x, &y, &d)));

    gnutls_x509_crt_t certificate = nullptr;
    TRY(x509_status(gnutls_x509_crt_init(&certificate)));
    const Handle<gnutls_x509_crt_int, gnutls_x509_crt_deinit> owned_certificate(certificate);
    Bytes serial = random_bytes(16);
    serial[0] = 1; // positive, and without a leading zero
    constexpr time_t no_expiry = -1;
    TRY(x509_status(gnutls_x509_crt_set_version(certificate, 3)));
    TRY(x509_status(gnutls_x509_crt_set_serial(certificate, serial.data(), serial.size())));
    TRY(x509_status(gnutls_x509_crt_set_activation_time(certificate, 0)));
    TRY(x509_status(gnutls_x509_crt_set_expiration_time(certificate, no_expiry)));
    TRY(x509_status(gnutls_x509_crt_set_key(certificate, signer)));
    TRY(describe_holder(certificate, identity, host));
    TRY(x509_status(gnutls_x509_crt_sign2(certificate, certificate, signer, GNUTLS_DIG_SHA256, 0)));

    const std::string certificate_pem = TRY(exported(gnutls_x509_crt_export, certificate));
    const std::string key_pem = TRY(exported(gnutls_x509_privkey_export, signer));
    return certificate_pem + key_pem;
}

Bytes key_info_of(const PublicKey& key) {
    // id-ecPublicKey on secp256r1, with an uncompressed point (RFC 5480).
    Bytes info = *from_hex("3059301306072a8648ce3d020106082a8648ce3d03010703420004");
    put_bytes(info, key.x());
    put_bytes(info, key.y());
    return info;
}

} // namespace hsync::agent
