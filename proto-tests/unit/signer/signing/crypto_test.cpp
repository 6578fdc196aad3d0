#include "proto-tests/unit/signer/signing/support.h"

#include "common/base/encoding.h"

#include <openssl/core_names.h>
#include <openssl/pem.h>

#include <thread>

namespace hsync::signer::signing_test {
namespace {

Bytes signature_of(const DnssecKey& key, ByteView data) {
    Bytes signature;
    must(must(key.open())->sign(data, signature));
    return signature;
}

Handle<EVP_PKEY, EVP_PKEY_free> raw_key(const SoftwareKey& key) {
    const Bytes der = must(key.to_der());
    const uint8_t* position = der.data();
    return Handle<EVP_PKEY, EVP_PKEY_free>(
        d2i_AutoPrivateKey(nullptr, &position, static_cast<long>(der.size())));
}

Bytes rsa_number(const SoftwareKey& key, const char* field) {
    BIGNUM* raw = nullptr;
    REQUIRE(EVP_PKEY_get_bn_param(raw_key(key).get(), field, &raw) == 1);
    const Handle<BIGNUM, BN_free> number(raw);
    Bytes bytes(static_cast<size_t>(BN_num_bytes(raw)));
    BN_bn2bin(raw, bytes.data());
    return bytes;
}

} // namespace

TEST_CASE("a context for bulk signs for the same key, also on a thread that ends before it") {
    const Algorithm algorithm =
        GENERATE(Algorithm::ecdsap256sha256, Algorithm::ecdsap384sha384, Algorithm::ed25519);
    const auto key = must(SoftwareKey::generate(algorithm));
    const Verifier verifier = must(Verifier::from_dnskey(make_dnskey(256, algorithm, key->public_key())));
    const auto context = must(key->open_for_bulk());
    Bytes signature;
    std::jthread([&] { std::ignore = context->sign(as_bytes("data"), signature); }).join();
    CHECK(verifier.verify(as_bytes("data"), signature));
    CHECK_FALSE(verifier.verify(as_bytes("other"), signature));
}

TEST_CASE("algorithms are read by name or number") {
    for (const Algorithm algorithm : all_algorithms)
        CHECK(must(parse_algorithm(algorithm_name(algorithm))) == algorithm);
    CHECK(must(parse_algorithm("ECDSAP256SHA256")) == Algorithm::ecdsap256sha256);
    CHECK(must(parse_algorithm("15")) == Algorithm::ed25519);
    CHECK_THAT(error_of(parse_algorithm("rsasha1")),
               Catch::Contains("not supported") && Catch::Contains("ed448"));
    CHECK_THAT(error_of(parse_algorithm("5")), Catch::Contains("not supported"));
}

TEST_CASE("a software key survives DER and PEM, and only its own signatures verify") {
    const Algorithm algorithm = GENERATE(from_range(all_algorithms));
    const auto key = must(SoftwareKey::generate(algorithm, 1024));
    const Bytes dnskey = make_dnskey(256, algorithm, key->public_key());
    for (const auto& copy : {must(SoftwareKey::from_der(algorithm, must(key->to_der()))),
                             must(SoftwareKey::from_pem(algorithm, must(key->to_pem())))}) {
        CHECK(copy->public_key() == key->public_key());
        must(check_key_pair(*copy, dnskey));
    }
    CHECK_THAT(error_of(check_key_pair(*must(SoftwareKey::generate(algorithm, 1024)), dnskey)),
               Catch::Contains("does not belong"));

    const Verifier verifier = must(Verifier::from_dnskey(dnskey));
    const Bytes signature = signature_of(*key, as_bytes("data"));
    CHECK(verifier.verify(as_bytes("data"), signature));
    CHECK_FALSE(verifier.verify(as_bytes("date"), signature));
    CHECK_FALSE(verifier.verify(as_bytes("data"), ByteView(signature).subspan(1)));
    CHECK_FALSE(verifier.verify(as_bytes("data"), {}));
}

TEST_CASE("ECDSA signatures keep their width when a number starts with a zero") {
    const SigningKey key = make_key(false, true);
    const Verifier verifier = must(Verifier::from_dnskey(key.dnskey));
    const auto context = must(key.key->open());
    for (const size_t position : {0U, 32U}) {
        Bytes signature;
        do {
            signature.clear();
            must(context->sign(as_bytes("data"), signature));
        } while (signature.size() == 64 && signature[position] != 0);
        CHECK(verifier.verify(as_bytes("data"), signature));
    }
}

TEST_CASE("the Ed25519 example of RFC 8080 is reproduced") {
    const auto key = must(SoftwareKey::from_components(
        Algorithm::ed25519,
        {.private_key = must(from_base64("ODIyNjAzODQ2MjgwODAxMjI2NDUxOTAyMDQxNDIyNjI="))}));
    CHECK(to_base64(key->public_key()) == "l02Woi0iS8Aa25FQkUd9RMzZHJpBoRQwAQEX1SxZJA4=");
    const Record mx = record("Example.COM. 3600 MX 10 MAIL.example.com.");
    const Node node = NodeBuilder(mx.owner).add(mx.type, mx.ttl, mx.rdata).build();
    Bytes data;
    Rrsig{RRType::MX, 15, 2, 3600, 1440021600, 1438207200, 3613, mx.owner}.put_signed_data(
        data, mx.owner, must(node.find(RRType::MX)));
    CHECK(to_base64(signature_of(*key, data)) ==
          "oL9krJun7xfBOIWcGHi7mag5/hdZrKWw15jPGrHpjQeRAvTdszaPD+QLs3fx8A4M3e23mRZ9VrbpMngwcrqNAg==");
}

TEST_CASE("keys are rebuilt from the numbers in a BIND key file") {
    const auto p256 = must(SoftwareKey::from_components(
        Algorithm::ecdsap256sha256,
        {.private_key = must(from_base64("GU6SnQ/Ou+xC5RumuIUIuJZteXT2z0O/ok1s38Et6mQ="))}));
    CHECK(key_tag(make_dnskey(257, p256->algorithm(), p256->public_key())) == 55648); // RFC 6605

    const auto rsa = must(SoftwareKey::generate(Algorithm::rsasha256, 1024));
    KeyComponents numbers{.modulus = rsa_number(*rsa, OSSL_PKEY_PARAM_RSA_N),
                          .public_exponent = rsa_number(*rsa, OSSL_PKEY_PARAM_RSA_E),
                          .private_exponent = rsa_number(*rsa, OSSL_PKEY_PARAM_RSA_D),
                          .prime1 = rsa_number(*rsa, OSSL_PKEY_PARAM_RSA_FACTOR1),
                          .prime2 = rsa_number(*rsa, OSSL_PKEY_PARAM_RSA_FACTOR2),
                          .exponent1 = rsa_number(*rsa, OSSL_PKEY_PARAM_RSA_EXPONENT1),
                          .exponent2 = rsa_number(*rsa, OSSL_PKEY_PARAM_RSA_EXPONENT2),
                          .coefficient = rsa_number(*rsa, OSSL_PKEY_PARAM_RSA_COEFFICIENT1)};
    CHECK(must(must(SoftwareKey::from_components(Algorithm::rsasha256, numbers))->to_der()) ==
          must(rsa->to_der()));
    numbers.prime2.clear();
    CHECK_FALSE(SoftwareKey::from_components(Algorithm::rsasha256, numbers));
}

TEST_CASE("key material that is broken or of another kind is refused") {
    const auto key = must(SoftwareKey::generate(Algorithm::ecdsap256sha256));
    const Bytes der = must(key->to_der());
    for (const Algorithm other : {Algorithm::ecdsap384sha384, Algorithm::rsasha256, Algorithm::ed25519}) {
        CHECK_THAT(error_of(SoftwareKey::from_der(other, der)), Catch::Contains(algorithm_name(other)));
        CHECK_THAT(error_of(SoftwareKey::from_pem(other, must(key->to_pem()))),
                   Catch::Contains(algorithm_name(other)));
        CHECK_FALSE(SoftwareKey::from_components(other, {}));
        CHECK_FALSE(Verifier::from_dnskey(make_dnskey(256, other, Bytes{9, 1})));
    }
    CHECK_FALSE(SoftwareKey::from_der(key->algorithm(), ByteView(der).first(40)));
    CHECK(SoftwareKey::from_der(key->algorithm(), der));
    CHECK_FALSE(SoftwareKey::from_components(key->algorithm(), {.private_key = Bytes(32, 0)}));
    CHECK_FALSE(SoftwareKey::from_components(key->algorithm(), {.private_key = Bytes(32, 0xff)}));
    CHECK_THAT(error_of(SoftwareKey::from_pem(key->algorithm(), "")), Catch::Contains("no private key"));
    CHECK_THAT(error_of(SoftwareKey::generate(Algorithm::rsasha256, 512)), Catch::Contains("1024 to 4096"));

    const Handle<BIO, BIO_free> file(BIO_new(BIO_s_mem()));
    REQUIRE(PEM_write_bio_PKCS8PrivateKey(file.get(), raw_key(*key).get(), EVP_aes_128_cbc(), "word", 4,
                                          nullptr, nullptr) == 1);
    std::string pem(1024, '\0');
    pem.resize(static_cast<size_t>(BIO_read(file.get(), pem.data(), 1024)));
    CHECK_THAT(error_of(SoftwareKey::from_pem(key->algorithm(), pem)), Catch::Contains("encrypted"));
}

} // namespace hsync::signer::signing_test
