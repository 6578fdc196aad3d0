#include "agent/discovery/tlsa.h"

#include "common/net/tls.h"

#include <gnutls/gnutls.h>

#include <gnutls/crypto.h>

#include <algorithm>
#include <array>

namespace hsync::agent {
namespace {

constexpr uint8_t dane_ee = 3;
constexpr uint8_t whole_certificate = 0;
constexpr uint8_t key_alone = 1;
/// By matching type.
constexpr std::array tlsa_digests{GNUTLS_DIG_NULL, GNUTLS_DIG_SHA256, GNUTLS_DIG_SHA512};

Bytes association(uint8_t selector, size_t matching_type, ByteView selected) {
    const gnutls_digest_algorithm_t algorithm = tlsa_digests.at(matching_type);
    Bytes data = matching_type == 0 ? to_bytes(selected) : Bytes(gnutls_hash_get_len(algorithm));
    // It fails only for want of memory, and a digest of zeros must never count.
    if (matching_type != 0 && gnutls_hash_fast(algorithm, selected.data(), selected.size(), data.data()) != 0)
        throw std::bad_alloc();
    Bytes rdata{dane_ee, selector, static_cast<uint8_t>(matching_type)};
    put_bytes(rdata, data);
    return rdata;
}

} // namespace

Bytes tlsa_rdata(ByteView key_info) {
    return association(key_alone, 1, key_info);
}

Result<Bytes> usable_tlsa(ByteView rdata) {
    if (rdata.size() < 4) return fail("it is malformed");
    if (rdata[0] != dane_ee) return fail("its usage is not 3 (DANE-EE)");
    if (rdata[1] > key_alone || rdata[2] >= tlsa_digests.size())
        return fail("its selector or matching type is unknown");
    if (rdata[2] != 0 && rdata.size() - 3 != gnutls_hash_get_len(tlsa_digests.at(rdata[2])))
        return fail("its digest has the wrong length");
    return to_bytes(rdata);
}

Result<Fingerprint> Fingerprint::of(ByteView certificate) {
    const Bytes key_info = TRY(public_key_info(certificate));
    Fingerprint fingerprint;
    for (size_t matching_type = 0; matching_type < tlsa_digests.size(); ++matching_type) {
        fingerprint.rdatas_.push_back(association(whole_certificate, matching_type, certificate));
        fingerprint.rdatas_.push_back(association(key_alone, matching_type, key_info));
    }
    return fingerprint;
}

bool Fingerprint::matches(const std::vector<Bytes>& tlsa) const {
    return std::ranges::find_first_of(rdatas_, tlsa) != rdatas_.end();
}

} // namespace hsync::agent
