#pragma once

#include "common/crypto/dnssec_key.h"

struct evp_pkey_st;

namespace hsync {

/// The public key in a DNSKEY. Any thread may use it.
class Verifier {
public:
    static Result<Verifier> from_dnskey(ByteView dnskey);

    /// `signature` is in the form that an RRSIG holds.
    bool verify(ByteView data, ByteView signature) const;

private:
    Verifier(Algorithm algorithm, std::shared_ptr<evp_pkey_st> key)
        : algorithm_(algorithm), key_(std::move(key)) {}

    Algorithm algorithm_;
    std::shared_ptr<evp_pkey_st> key_;
};

/// Fails unless a trial signature by the key verifies against the DNSKEY RDATA.
Result<> check_key_pair(const DnssecKey& key, ByteView dnskey);

} // namespace hsync
