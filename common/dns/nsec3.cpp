#include "common/dns/nsec3.h"

#include "common/base/encoding.h"
#include "common/base/text.h"

#include <gnutls/crypto.h>

#include <algorithm>
#include <stdexcept>

namespace hsync {

std::optional<Nsec3Parameters> Nsec3Parameters::read(Reader& reader) {
    const uint8_t algorithm = reader.u8();
    reader.u8();
    const uint16_t iterations = reader.u16();
    const ByteView salt = reader.take(reader.u8());
    if (!reader.ok() || algorithm != nsec3_sha1) return std::nullopt;
    return Nsec3Parameters{iterations, to_bytes(salt)};
}

Bytes Nsec3Parameters::rdata(uint8_t flags) const {
    Bytes out{nsec3_sha1, flags};
    put_u16(out, iterations);
    put_u8(out, salt.size());
    put_bytes(out, salt);
    return out;
}

Nsec3Hash Nsec3Parameters::hash(NameView name) const {
    std::array<uint8_t, NameView::max_size + UINT8_MAX> buffer;
    uint8_t* end = std::ranges::transform(name.wire(), buffer.data(), ascii_lower).out;
    Nsec3Hash digest{};
    for (unsigned round = 0; round <= iterations; ++round) {
        end = std::copy_n(salt.data(), std::min<size_t>(salt.size(), UINT8_MAX), end);
        const auto size = static_cast<size_t>(end - buffer.data());
        if (gnutls_hash_fast(GNUTLS_DIG_SHA1, buffer.data(), size, digest.data()) < 0)
            throw std::runtime_error("GnuTLS does not offer SHA-1");
        end = std::ranges::copy(digest, buffer.data()).out;
    }
    return digest;
}

Result<Name> nsec3_owner(const Nsec3Hash& hash, NameView origin) {
    Result<Name> owner = origin.child(to_base32hex(hash));
    if (!owner) return fail("the zone's name is too long for NSEC3, which adds a label of 32 characters");
    return owner;
}

} // namespace hsync
