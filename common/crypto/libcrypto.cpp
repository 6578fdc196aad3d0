#include "common/crypto/libcrypto.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>

namespace hsync::libcrypto {
namespace {

using Number = Handle<BIGNUM, BN_clear_free>;
constexpr uint8_t der_integer = 2;

size_t coordinate_size(Algorithm algorithm) {
    return algorithm == Algorithm::ecdsap256sha256 ? 32 : 48;
}

Number to_number(ByteView bytes) {
    return Number(BN_bin2bn(bytes.data(), static_cast<int>(bytes.size()), nullptr));
}

/// Padded to `width`, if that is given. Empty on failure.
Bytes number_of(const EVP_PKEY* key, const char* name, size_t width = 0) {
    BIGNUM* raw = nullptr;
    if (EVP_PKEY_get_bn_param(key, name, &raw) != 1) return {};
    const Number number(raw);
    Bytes bytes(width != 0 ? width : static_cast<size_t>(BN_num_bytes(raw)));
    return BN_bn2binpad(raw, bytes.data(), static_cast<int>(bytes.size())) < 0 ? Bytes() : bytes;
}

/// The fields of a key, on their way into libcrypto.
class KeyFields {
public:
    void add_number(const char* name, ByteView bytes) {
        const BIGNUM* number = numbers_.emplace_back(to_number(bytes)).get();
        ok_ = ok_ && !bytes.empty() && number != nullptr &&
              OSSL_PARAM_BLD_push_BN(fields_.get(), name, number) == 1;
    }

    /// `point` must outlive this object.
    void add_point(Algorithm algorithm, ByteView point) {
        ok_ = ok_ &&
              OSSL_PARAM_BLD_push_utf8_string(fields_.get(), OSSL_PKEY_PARAM_GROUP_NAME, curve(algorithm),
                                              0) == 1 &&
              OSSL_PARAM_BLD_push_octet_string(fields_.get(), OSSL_PKEY_PARAM_PUB_KEY, point.data(),
                                               point.size()) == 1;
    }

    /// Null on failure.
    EVP_PKEY* make_key(Algorithm algorithm, int selection) {
        const Handle<OSSL_PARAM, OSSL_PARAM_free> parameters(ok_ ? OSSL_PARAM_BLD_to_param(fields_.get())
                                                                 : nullptr);
        const Handle<EVP_PKEY_CTX, EVP_PKEY_CTX_free> context(
            EVP_PKEY_CTX_new_from_name(nullptr, key_type(algorithm), nullptr));
        EVP_PKEY* key = nullptr;
        if (parameters && context && EVP_PKEY_fromdata_init(context.get()) == 1)
            EVP_PKEY_fromdata(context.get(), &key, selection, parameters.get());
        return key;
    }

private:
    Handle<OSSL_PARAM_BLD, OSSL_PARAM_BLD_free> fields_{OSSL_PARAM_BLD_new()};
    std::vector<Number> numbers_;
    bool ok_ = fields_ != nullptr;
};

/// RFC 3110: the exponent's length, the exponent, the modulus.
EVP_PKEY* rsa_from_public(Algorithm algorithm, ByteView public_key) {
    Reader reader(public_key);
    const size_t short_length = reader.u8();
    const ByteView exponent = reader.take(short_length != 0 ? short_length : reader.u16());
    // Strangers choose these keys, and a long exponent makes verifying cost a hundred times as much.
    constexpr size_t longest_exponent = 8;
    if (exponent.size() > longest_exponent || reader.rest().size() > SoftwareKey::max_rsa_bits / 8)
        return nullptr;
    KeyFields fields;
    fields.add_number(OSSL_PKEY_PARAM_RSA_E, exponent);
    fields.add_number(OSSL_PKEY_PARAM_RSA_N, reader.rest());
    return fields.make_key(algorithm, EVP_PKEY_PUBLIC_KEY);
}

EVP_PKEY* ecdsa_from_public(Algorithm algorithm, ByteView public_key) {
    Bytes point{POINT_CONVERSION_UNCOMPRESSED};
    put_bytes(point, public_key);
    KeyFields fields;
    fields.add_point(algorithm, point);
    return fields.make_key(algorithm, EVP_PKEY_PUBLIC_KEY);
}

EVP_PKEY* rsa_from_private(Algorithm algorithm, const KeyComponents& components) {
    KeyFields fields;
    fields.add_number(OSSL_PKEY_PARAM_RSA_N, components.modulus);
    fields.add_number(OSSL_PKEY_PARAM_RSA_E, components.public_exponent);
    fields.add_number(OSSL_PKEY_PARAM_RSA_D, components.private_exponent);
    fields.add_number(OSSL_PKEY_PARAM_RSA_FACTOR1, components.prime1);
    fields.add_number(OSSL_PKEY_PARAM_RSA_FACTOR2, components.prime2);
    fields.add_number(OSSL_PKEY_PARAM_RSA_EXPONENT1, components.exponent1);
    fields.add_number(OSSL_PKEY_PARAM_RSA_EXPONENT2, components.exponent2);
    fields.add_number(OSSL_PKEY_PARAM_RSA_COEFFICIENT1, components.coefficient);
    return fields.make_key(algorithm, EVP_PKEY_KEYPAIR);
}

/// libcrypto does not derive the public point by itself.
EVP_PKEY* ecdsa_from_private(Algorithm algorithm, ByteView secret) {
    const Handle<EC_GROUP, EC_GROUP_free> group(EC_GROUP_new_by_curve_name(OBJ_sn2nid(curve(algorithm))));
    const Handle<EC_POINT, EC_POINT_free> point(group ? EC_POINT_new(group.get()) : nullptr);
    const Number scalar = to_number(secret);
    if (!point || !scalar || BN_cmp(scalar.get(), EC_GROUP_get0_order(group.get())) >= 0) return nullptr;
    Bytes encoded(1 + 2 * coordinate_size(algorithm));
    if (EC_POINT_mul(group.get(), point.get(), scalar.get(), nullptr, nullptr, nullptr) != 1 ||
        EC_POINT_point2oct(group.get(), point.get(), POINT_CONVERSION_UNCOMPRESSED, encoded.data(),
                           encoded.size(), nullptr) != encoded.size())
        return nullptr;
    KeyFields fields;
    fields.add_point(algorithm, encoded);
    fields.add_number(OSSL_PKEY_PARAM_PRIV_KEY, secret);
    return fields.make_key(algorithm, EVP_PKEY_KEYPAIR);
}

Bytes rsa_public_key(const EVP_PKEY* key) {
    const Bytes exponent = number_of(key, OSSL_PKEY_PARAM_RSA_E);
    const Bytes modulus = number_of(key, OSSL_PKEY_PARAM_RSA_N);
    if (exponent.empty() || exponent.size() > UINT8_MAX || modulus.empty()) return {};
    Bytes out;
    put_u8(out, exponent.size());
    put_bytes(out, exponent);
    put_bytes(out, modulus);
    return out;
}

Bytes ecdsa_public_key(Algorithm algorithm, const EVP_PKEY* key) {
    std::array<char, 64> group{};
    if (EVP_PKEY_get_group_name(key, group.data(), group.size(), nullptr) != 1 ||
        std::string_view(group.data()) != curve(algorithm))
        return {};
    const size_t width = coordinate_size(algorithm);
    // Cheaper than the two numbers, but an imported key may have its point compressed.
    Bytes point(1 + 2 * width);
    size_t size = 0;
    if (EVP_PKEY_get_octet_string_param(key, OSSL_PKEY_PARAM_ENCODED_PUBLIC_KEY, point.data(), point.size(),
                                        &size) == 1 &&
        size == point.size())
        return to_bytes(ByteView(point).subspan(1));
    Bytes out = number_of(key, OSSL_PKEY_PARAM_EC_PUB_X, width);
    put_bytes(out, number_of(key, OSSL_PKEY_PARAM_EC_PUB_Y, width));
    return out.size() == 2 * width ? out : Bytes();
}

Bytes eddsa_public_key(const EVP_PKEY* key) {
    Bytes out(64);
    size_t size = out.size();
    out.resize(EVP_PKEY_get_raw_public_key(key, out.data(), &size) == 1 ? size : 0);
    return out;
}

} // namespace

Key own(EVP_PKEY* key) {
    return {key, EVP_PKEY_free};
}

Error error(std::string_view what) {
    const char* reason = ERR_reason_error_string(ERR_peek_last_error());
    ERR_clear_error();
    return reason != nullptr ? fail("{} (libcrypto: {})", what, reason) : fail("{}", what);
}

const char* key_type(Algorithm algorithm) {
    if (is_rsa(algorithm)) return "RSA";
    if (is_ecdsa(algorithm)) return "EC";
    return algorithm == Algorithm::ed25519 ? "ED25519" : "ED448";
}

const char* curve(Algorithm algorithm) {
    if (!is_ecdsa(algorithm)) return nullptr;
    return algorithm == Algorithm::ecdsap256sha256 ? SN_X9_62_prime256v1 : SN_secp384r1;
}

const EVP_MD* digest(Algorithm algorithm) {
    using Digest = Handle<EVP_MD, EVP_MD_free>;
    static const Digest sha256(EVP_MD_fetch(nullptr, "SHA256", nullptr));
    static const Digest sha384(EVP_MD_fetch(nullptr, "SHA384", nullptr));
    static const Digest sha512(EVP_MD_fetch(nullptr, "SHA512", nullptr));
    switch (algorithm) {
    case Algorithm::rsasha256:
    case Algorithm::ecdsap256sha256: return sha256.get();
    case Algorithm::ecdsap384sha384: return sha384.get();
    case Algorithm::rsasha512: return sha512.get();
    default: return nullptr;
    }
}

Result<Key> import_public(Algorithm algorithm, ByteView public_key) {
    Key key =
        own(is_rsa(algorithm)     ? rsa_from_public(algorithm, public_key)
            : is_ecdsa(algorithm) ? ecdsa_from_public(algorithm, public_key)
                                  : EVP_PKEY_new_raw_public_key_ex(nullptr, key_type(algorithm), nullptr,
                                                                   public_key.data(), public_key.size()));
    if (!key) return error(fmt::format("the public key is not a valid {} key", algorithm_name(algorithm)));
    return key;
}

Result<Key> import_private(Algorithm algorithm, const KeyComponents& components) {
    const Bytes& secret = components.private_key;
    Key key =
        own(is_rsa(algorithm)     ? rsa_from_private(algorithm, components)
            : is_ecdsa(algorithm) ? ecdsa_from_private(algorithm, secret)
                                  : EVP_PKEY_new_raw_private_key_ex(nullptr, key_type(algorithm), nullptr,
                                                                    secret.data(), secret.size()));
    if (!key)
        return error(fmt::format("the private key is not a whole, valid {} key", algorithm_name(algorithm)));
    return key;
}

Result<Bytes> export_public(Algorithm algorithm, const EVP_PKEY* key) {
    Bytes out;
    if (EVP_PKEY_is_a(key, key_type(algorithm)) == 1)
        out = is_rsa(algorithm)     ? rsa_public_key(key)
              : is_ecdsa(algorithm) ? ecdsa_public_key(algorithm, key)
                                    : eddsa_public_key(key);
    if (out.empty()) return error(fmt::format("the key is not one for {}", algorithm_name(algorithm)));
    return out;
}

// Read in place, since d2i_ECDSA_SIG allocates five times. With our curves, every length is one octet.
bool put_ecdsa_from_der(Bytes& out, Algorithm algorithm, ByteView der) {
    const size_t width = coordinate_size(algorithm);
    Reader reader(der);
    reader.take(2);
    for (int half = 0; half < 2; ++half) {
        if (reader.u8() != der_integer) return false;
        ByteView number = reader.take(reader.u8());
        if (number.size() > width && number[0] == 0) number = number.subspan(1);
        if (number.size() > width) return false;
        out.resize(out.size() + width - number.size());
        put_bytes(out, number);
    }
    return reader.finished();
}

std::optional<Bytes> ecdsa_to_der(Algorithm algorithm, ByteView signature) {
    const size_t width = coordinate_size(algorithm);
    if (signature.size() != 2 * width) return std::nullopt;
    const Handle<ECDSA_SIG, ECDSA_SIG_free> pair(ECDSA_SIG_new());
    Number r = to_number(signature.first(width));
    Number s = to_number(signature.last(width));
    if (!pair || !r || !s) return std::nullopt;
    ECDSA_SIG_set0(pair.get(), r.release(), s.release());
    const int size = i2d_ECDSA_SIG(pair.get(), nullptr);
    if (size <= 0) return std::nullopt;
    Bytes der(static_cast<size_t>(size));
    uint8_t* position = der.data();
    i2d_ECDSA_SIG(pair.get(), &position);
    return der;
}

} // namespace hsync::libcrypto
