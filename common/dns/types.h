#pragma once

#include "common/base/result.h"

#include <cstdint>

namespace hsync {

/// Any 16-bit value is a valid RRType; these are the ones that the code names.
enum class RRType : uint16_t {
    NONE = 0,
    A = 1,
    NS = 2,
    MD = 3,
    MF = 4,
    CNAME = 5,
    SOA = 6,
    MB = 7,
    MG = 8,
    MR = 9,
    PTR = 12,
    MINFO = 14,
    MX = 15,
    TXT = 16,
    RP = 17,
    AFSDB = 18,
    RT = 21,
    SIG = 24,
    KEY = 25,
    PX = 26,
    AAAA = 28,
    NXT = 30,
    SRV = 33,
    NAPTR = 35,
    KX = 36,
    A6 = 38,
    DNAME = 39,
    OPT = 41,
    DS = 43,
    RRSIG = 46,
    NSEC = 47,
    DNSKEY = 48,
    NSEC3 = 50,
    NSEC3PARAM = 51,
    CDS = 59,
    CDNSKEY = 60,
    CSYNC = 62,
    ZONEMD = 63,
    SVCB = 64,
    TSIG = 250,
    IXFR = 251,
    AXFR = 252,
    ANY = 255,
    URI = 256,
};

enum class RRClass : uint16_t { IN = 1, NONE = 254, ANY = 255 };

enum class Opcode : uint8_t { query = 0, notify = 4, update = 5 };

enum class Rcode : uint16_t {
    noerror = 0,
    formerr = 1,
    servfail = 2,
    nxdomain = 3,
    notimp = 4,
    refused = 5,
    yxdomain = 6,
    yxrrset = 7,
    nxrrset = 8,
    notauth = 9,
    notzone = 10,
    badvers = 16,
};

/// The mnemonic, or TYPEnnn.
std::string to_text(RRType type);
std::string to_text(Rcode rcode);
Result<RRType> parse_type(std::string_view text);

/// Types that appear only in messages, never in a zone.
constexpr bool is_meta_type(RRType type) {
    const auto number = static_cast<uint16_t>(type);
    return type == RRType::NONE || type == RRType::OPT || (number >= 128 && number <= 255);
}

/// Types that a signer derives from the rest of the zone.
constexpr bool is_signer_made(RRType type) {
    return type == RRType::RRSIG || type == RRType::NSEC || type == RRType::NSEC3 ||
           type == RRType::NSEC3PARAM;
}

/// Serial arithmetic of RFC 1982: is `a` later than `b`?
constexpr bool serial_after(uint32_t a, uint32_t b) {
    return static_cast<int32_t>(a - b) > 0;
}

} // namespace hsync
