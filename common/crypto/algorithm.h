#pragma once

#include "common/base/bytes.h"
#include "common/base/result.h"

#include <array>

namespace hsync {

/// The DNSSEC algorithms that we sign with, by their IANA numbers.
enum class Algorithm : uint8_t {
    rsasha256 = 8,
    rsasha512 = 10,
    ecdsap256sha256 = 13,
    ecdsap384sha384 = 14,
    ed25519 = 15,
    ed448 = 16,
};

inline constexpr std::array all_algorithms{Algorithm::rsasha256,       Algorithm::rsasha512,
                                           Algorithm::ecdsap256sha256, Algorithm::ecdsap384sha384,
                                           Algorithm::ed25519,         Algorithm::ed448};

constexpr bool is_rsa(Algorithm algorithm) {
    return algorithm == Algorithm::rsasha256 || algorithm == Algorithm::rsasha512;
}
constexpr bool is_ecdsa(Algorithm algorithm) {
    return algorithm == Algorithm::ecdsap256sha256 || algorithm == Algorithm::ecdsap384sha384;
}

/// Knot's name, such as "ecdsap256sha256".
std::string algorithm_name(Algorithm algorithm);
/// The name in any letter case, or the number.
Result<Algorithm> parse_algorithm(std::string_view text);
Result<Algorithm> algorithm_from_number(unsigned number);

/// DNSKEY RDATA.
Bytes make_dnskey(uint16_t flags, Algorithm algorithm, ByteView public_key);

} // namespace hsync
