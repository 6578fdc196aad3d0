#pragma once

#include "common/base/time.h"
#include "common/crypto/dnssec_key.h"
#include "common/dns/message.h"

/// Transaction signatures by public key (RFC 2931), and the KEY records that verify them.
namespace hsync::agent {

/// KEY RDATA for a host key.
Bytes make_key_rdata(const DnssecKey& key);
/// Fails unless the KEY may authenticate, and has an algorithm and a public key that we can use.
Result<> check_key_rdata(ByteView key);

struct Sig0Signer {
    /// The owner of the KEY record.
    Name name;
    std::shared_ptr<const DnssecKey> key;

    Bytes key_rdata() const { return make_key_rdata(*key); }
    /// The most octets that `sign` adds.
    size_t overhead() const;
    /// Appends the SIG(0) record, valid from `fudge` before `now` until `fudge` after it. A response's
    /// signature also covers `request`, the octets that it answers.
    Result<> sign(Bytes& wire, Time now, ByteView request = {}, Seconds fudge = 300s) const;
};

/// The signature on a message that has arrived.
struct Sig0 {
    Name signer;
    uint8_t algorithm = 0;
    uint16_t tag = 0;
    uint32_t inception = 0;
    uint32_t expiration = 0;
    /// The octets that were signed. These tell one request from another, as an ECDSA signature cannot: anyone
    /// can turn that into a second valid one.
    Bytes covered;
    Bytes signature;

    /// Whether the tag and the algorithm are those of this KEY RDATA.
    bool names(ByteView key) const;
    /// The cryptography only: not the signer's name, nor the times.
    bool verifies(ByteView key) const;
    /// Fails outside the validity period, or if that reaches more than `window` from `now`.
    Result<> check_time(Time now, Duration window) const;
};

/// Nothing if the message is unsigned. `message` is `wire`, parsed; `request` is what a response answers.
Result<std::optional<Sig0>> read_sig0(ByteView wire, const Message& message, ByteView request = {});

/// Fails unless one of `keys`, the KEY RRset of `signer`, has just signed this response to `request`.
Result<> verify_response(ByteView request, ByteView response, NameView signer, const std::vector<Bytes>& keys,
                         Time now);

} // namespace hsync::agent
