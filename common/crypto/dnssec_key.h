#pragma once

#include "common/base/handle.h"
#include "common/crypto/algorithm.h"

namespace hsync {

/// Makes many signatures with one key, on one thread at a time. It must not outlive its key.
class SigningContext : Pinned {
public:
    virtual ~SigningContext() = default;

    /// Hashes and signs `data`, and appends the signature to `out` in the form that an RRSIG holds.
    virtual Result<> sign(ByteView data, Bytes& out) = 0;
};

/// A key in memory or in a token. Any thread may use it.
class DnssecKey : Pinned {
public:
    virtual ~DnssecKey() = default;

    virtual Algorithm algorithm() const = 0;
    /// The Public Key field of its DNSKEY.
    virtual Bytes public_key() const = 0;
    /// Signing opens one for each of its threads.
    virtual Result<std::unique_ptr<SigningContext>> open() const = 0;
    /// For tens of thousands of signatures, where a costly start may pay. Other threads that have used the
    /// context must have ended when it is destroyed.
    virtual Result<std::unique_ptr<SigningContext>> open_for_bulk() const { return open(); }
};

} // namespace hsync
