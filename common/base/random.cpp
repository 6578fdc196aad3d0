#include "common/base/random.h"

#include <gnutls/gnutls.h>

#include <gnutls/crypto.h>

#include <stdexcept>

namespace hsync {

Bytes random_bytes(size_t count) {
    Bytes bytes(count);
    // Like running out of memory, this is no fault of any input, and nothing safe can follow it.
    if (gnutls_rnd(GNUTLS_RND_RANDOM, bytes.data(), count) != 0)
        throw std::runtime_error("no source of randomness");
    return bytes;
}

uint32_t random_u32() {
    return load_u32(random_bytes(4).data());
}

} // namespace hsync
