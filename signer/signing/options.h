#pragma once

#include "common/base/time.h"
#include "common/crypto/dnssec_key.h"
#include "common/zone/zonemd.h"

namespace hsync::signer {

/// A key that signs now. It must be published, unless a published key of another algorithm does the same
/// job: an algorithm rollover may add signatures before their key, and withdraw them after it.
struct SigningKey {
    std::shared_ptr<const DnssecKey> key;
    /// RDATA.
    Bytes dnskey;
    /// DNSKEY, CDS and CDNSKEY at the apex.
    bool signs_keys = false;
    /// All other RRsets.
    bool signs_data = false;
};

/// Our part of the apex's DNSKEY, CDS and CDNSKEY RRsets, as RDATA. It joins what the input has.
struct ApexKeys {
    std::vector<Bytes> dnskeys;
    /// A delete record (RFC 8078) is never mixed with others: where they meet, ours alone are published.
    std::vector<Bytes> cds;
    std::vector<Bytes> cdnskeys;
    /// DNSKEYs of ours that the input may still echo. They, and their CDS and CDNSKEY, are dropped from it.
    std::vector<Bytes> withdrawn;
    /// Of all three RRsets.
    uint32_t ttl = 3600;
    /// Drop all three RRsets from the input, as when signing a signed zone again.
    bool drop_input_keys = false;
};

/// The defaults are those of RFC 9276.
struct Nsec3Options {
    static constexpr uint16_t max_iterations = 50;

    uint16_t iterations = 0;
    Bytes salt;
    bool opt_out = false;

    bool operator==(const Nsec3Options&) const = default;
};

enum class SerialPolicy : uint8_t {
    /// The input's serial if that is ahead of ours, else the next one.
    increment,
    unixtime,
    dateserial,
};

struct SigningOptions {
    /// NSEC if absent.
    std::optional<Nsec3Options> nsec3;
    Seconds lifetime = 14 * 24h;
    /// A signature's lifetime is shortened by up to this much.
    Seconds jitter = 12h;
    /// A signature is replaced this long before it expires.
    Seconds refresh = 7 * 24h;
    /// How long before its making a signature is valid, for validators whose clocks are behind.
    Seconds inception_offset = 90min;
    SerialPolicy serial_policy = SerialPolicy::increment;
    /// Generate a ZONEMD. The input's is always dropped.
    std::optional<ZonemdHash> zonemd;
    /// Verify every new signature instead of a sample.
    bool verify_all = false;
};

/// Fails if the options contradict each other, such as refresh and jitter that use up the whole lifetime.
Result<> check_options(const SigningOptions& options);

} // namespace hsync::signer
