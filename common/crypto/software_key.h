#pragma once

#include "common/crypto/dnssec_key.h"

struct evp_pkey_st;

namespace hsync {

/// The numbers in a BIND private key file, as big-endian octets.
struct KeyComponents {
    /// ECDSA and EdDSA have only this one.
    Bytes private_key;

    Bytes modulus;
    Bytes public_exponent;
    Bytes private_exponent;
    Bytes prime1;
    Bytes prime2;
    Bytes exponent1;
    Bytes exponent2;
    Bytes coefficient;
};

/// A private key held by libcrypto. Each way to make one fails if the key does not suit the algorithm.
class SoftwareKey final : public DnssecKey {
public:
    using Pointer = std::shared_ptr<const SoftwareKey>;
    static constexpr unsigned min_rsa_bits = 1024;
    static constexpr unsigned max_rsa_bits = 4096;

    /// `rsa_bits` matters to RSA only.
    static Result<Pointer> generate(Algorithm algorithm, unsigned rsa_bits = 2048);
    /// Unencrypted PKCS #8.
    static Result<Pointer> from_der(Algorithm algorithm, ByteView der);
    static Result<Pointer> from_pem(Algorithm algorithm, std::string_view pem);
    static Result<Pointer> from_components(Algorithm algorithm, const KeyComponents& components);

    Result<Bytes> to_der() const;
    Result<std::string> to_pem() const;
    unsigned bits() const;

    Algorithm algorithm() const override { return algorithm_; }
    Bytes public_key() const override { return public_key_; }
    Result<std::unique_ptr<SigningContext>> open() const override;
    Result<std::unique_ptr<SigningContext>> open_for_bulk() const override;

private:
    using Key = std::shared_ptr<evp_pkey_st>;
    static Result<Pointer> adopt(Algorithm algorithm, Key key);
    SoftwareKey(Algorithm algorithm, Key key, Bytes public_key)
        : algorithm_(algorithm), key_(std::move(key)), public_key_(std::move(public_key)) {}

    Algorithm algorithm_;
    Key key_;
    Bytes public_key_;
};

} // namespace hsync
