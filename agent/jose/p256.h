#pragma once

#include "common/base/bytes.h"
#include "common/base/result.h"

#include <memory>

struct gnutls_pubkey_st;
struct gnutls_privkey_st;

namespace hsync::agent {

/// A point that is known to lie on P-256.
class PublicKey {
public:
    /// Each coordinate has 32 octets.
    static Result<PublicKey> from_point(ByteView x, ByteView y);

    const Bytes& x() const { return x_; }
    const Bytes& y() const { return y_; }
    /// ECDSA with SHA-256; the signature is r and s, 32 octets each.
    bool verifies(ByteView data, ByteView signature) const;

    bool operator==(const PublicKey& other) const { return x_ == other.x_ && y_ == other.y_; }

private:
    PublicKey() = default;
    Bytes x_;
    Bytes y_;
    std::shared_ptr<gnutls_pubkey_st> key_;
};

class PrivateKey {
public:
    static Result<PrivateKey> generate();
    /// Fails unless `d` is the private half of `point`.
    static Result<PrivateKey> from_scalar(PublicKey point, ByteView d);

    const PublicKey& public_key() const { return point_; }
    const Bytes& d() const { return d_; }
    Result<Bytes> sign(ByteView data) const;

private:
    PrivateKey(PublicKey point, Bytes d, std::shared_ptr<gnutls_privkey_st> key)
        : point_(std::move(point)), d_(std::move(d)), key_(std::move(key)) {}
    PublicKey point_;
    Bytes d_;
    std::shared_ptr<gnutls_privkey_st> key_;
};

} // namespace hsync::agent
