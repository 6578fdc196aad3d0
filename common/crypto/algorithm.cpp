#include "common/crypto/algorithm.h"

#include "common/base/text.h"

namespace hsync {
namespace {

constexpr uint8_t dnskey_protocol = 3;

std::string supported_algorithms() {
    std::vector<std::string> names;
    names.reserve(all_algorithms.size());
    for (const Algorithm algorithm : all_algorithms)
        names.push_back(algorithm_name(algorithm));
    return join(names, ", ");
}

} // namespace

std::string algorithm_name(Algorithm algorithm) {
    switch (algorithm) {
    case Algorithm::rsasha256: return "rsasha256";
    case Algorithm::rsasha512: return "rsasha512";
    case Algorithm::ecdsap256sha256: return "ecdsap256sha256";
    case Algorithm::ecdsap384sha384: return "ecdsap384sha384";
    case Algorithm::ed25519: return "ed25519";
    case Algorithm::ed448: return "ed448";
    }
    return std::to_string(static_cast<unsigned>(algorithm));
}

Result<Algorithm> parse_algorithm(std::string_view text) {
    if (const Result<uint64_t> number = parse_number(text, UINT8_MAX))
        return algorithm_from_number(static_cast<unsigned>(*number));
    for (const Algorithm algorithm : all_algorithms)
        if (algorithm_name(algorithm) == lowercase(text)) return algorithm;
    return fail("algorithm '{}' is not supported (use one of {})", printable(text), supported_algorithms());
}

Result<Algorithm> algorithm_from_number(unsigned number) {
    for (const Algorithm algorithm : all_algorithms)
        if (static_cast<unsigned>(algorithm) == number) return algorithm;
    return fail("algorithm {} is not supported (use one of {})", number, supported_algorithms());
}

Bytes make_dnskey(uint16_t flags, Algorithm algorithm, ByteView public_key) {
    Bytes rdata;
    put_u16(rdata, flags);
    put_u8(rdata, dnskey_protocol);
    put_u8(rdata, static_cast<uint8_t>(algorithm));
    put_bytes(rdata, public_key);
    return rdata;
}

} // namespace hsync
