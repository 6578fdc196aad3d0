#include "agent/jose/key_agreement.h"

#include "common/base/handle.h"

#include <openssl/core_names.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>

namespace hsync::agent {
namespace {

using EvpKey = Handle<EVP_PKEY, EVP_PKEY_free>;
using EvpKeyContext = Handle<EVP_PKEY_CTX, EVP_PKEY_CTX_free>;

/// A public key if `d` is empty. Null on failure.
EvpKey to_evp(const PublicKey& point, ByteView d) {
    Bytes encoded{0x04};
    put_bytes(encoded, point.x());
    put_bytes(encoded, point.y());
    const Handle<BIGNUM, BN_clear_free> scalar(BN_bin2bn(d.data(), static_cast<int>(d.size()), nullptr));
    const Handle<OSSL_PARAM_BLD, OSSL_PARAM_BLD_free> builder(OSSL_PARAM_BLD_new());
    if (!scalar || !builder) return nullptr;
    OSSL_PARAM_BLD_push_utf8_string(builder.get(), OSSL_PKEY_PARAM_GROUP_NAME, "P-256", 0);
    OSSL_PARAM_BLD_push_octet_string(builder.get(), OSSL_PKEY_PARAM_PUB_KEY, encoded.data(), encoded.size());
    if (!d.empty()) OSSL_PARAM_BLD_push_BN(builder.get(), OSSL_PKEY_PARAM_PRIV_KEY, scalar.get());

    const Handle<OSSL_PARAM, OSSL_PARAM_free> parameters(OSSL_PARAM_BLD_to_param(builder.get()));
    const EvpKeyContext context(EVP_PKEY_CTX_new_from_name(nullptr, "EC", nullptr));
    EVP_PKEY* key = nullptr;
    if (parameters && context && EVP_PKEY_fromdata_init(context.get()) == 1)
        EVP_PKEY_fromdata(context.get(), &key, EVP_PKEY_KEYPAIR, parameters.get());
    return EvpKey(key);
}

Error libcrypto_failure(std::string_view what) {
    ERR_clear_error();
    return {std::string(what)};
}

} // namespace

Result<Bytes> shared_secret(const PrivateKey& ours, const PublicKey& theirs) {
    const EvpKey key = to_evp(ours.public_key(), ours.d());
    const EvpKey peer = to_evp(theirs, {});
    const EvpKeyContext context(key ? EVP_PKEY_CTX_new(key.get(), nullptr) : nullptr);
    Bytes secret(32);
    size_t size = secret.size();
    // A PublicKey is on the curve, whose cofactor is 1, so the costly check of the peer would add nothing.
    if (!context || !peer || EVP_PKEY_derive_init(context.get()) != 1 ||
        EVP_PKEY_derive_set_peer_ex(context.get(), peer.get(), 0) != 1 ||
        EVP_PKEY_derive(context.get(), secret.data(), &size) != 1)
        return libcrypto_failure("the key agreement failed");
    return secret;
}

Result<Bytes> unwrap_key(ByteView wrapping_key, ByteView wrapped) {
    if (wrapping_key.size() != 32 || wrapped.size() != 40) return fail("the wrapped key must have 40 octets");
    const Handle<EVP_CIPHER_CTX, EVP_CIPHER_CTX_free> context(EVP_CIPHER_CTX_new());
    Bytes key(wrapped.size() + 8);
    int size = 0;
    if (!context ||
        EVP_DecryptInit_ex(context.get(), EVP_aes_256_wrap(), nullptr, wrapping_key.data(), nullptr) != 1 ||
        EVP_DecryptUpdate(context.get(), key.data(), &size, wrapped.data(),
                          static_cast<int>(wrapped.size())) != 1 ||
        size != 32)
        return libcrypto_failure("it is not encrypted to our key");
    key.resize(32);
    return key;
}

} // namespace hsync::agent
