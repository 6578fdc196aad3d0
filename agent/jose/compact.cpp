#include "agent/jose/compact.h"

#include "common/base/encoding.h"
#include "common/base/text.h"

#include <gnutls/crypto.h>

#include <algorithm>

namespace hsync::agent {

Result<Compact> read_compact(std::string_view text, size_t part_count) {
    // Strangers reach this parser.
    constexpr size_t longest_header = 4096;
    if (static_cast<size_t>(std::ranges::count(text, '.')) + 1 != part_count)
        return fail("it does not have {} parts", part_count);
    if (text.find('.') > longest_header) return fail("its header is longer than {} octets", longest_header);

    std::vector<Bytes> parts;
    for (const std::string_view part : split(text, '.')) {
        Bytes decoded = TRY(from_base64url(part));
        parts.push_back(std::move(decoded));
    }
    Fields header = TRY(Fields::parse(as_text(parts[0])).within("its header"));
    if (header.has("crit")) return fail("its header has 'crit'");
    return Compact{std::move(header), std::move(parts)};
}

Bytes sha256(ByteView data) {
    Bytes digest(32);
    if (gnutls_hash_fast(GNUTLS_DIG_SHA256, data.data(), data.size(), digest.data()) < 0)
        throw std::bad_alloc();
    return digest;
}

} // namespace hsync::agent
