#include "agent/jose/jwe.h"

#include "agent/jose/compact.h"
#include "agent/jose/jwk.h"
#include "agent/jose/key_agreement.h"
#include "common/base/encoding.h"
#include "common/base/handle.h"
#include "common/base/random.h"

#include <gnutls/crypto.h>

namespace hsync::agent {
namespace {

constexpr size_t iv_size = 12;
constexpr size_t tag_size = 16;
using Aead = Handle<api_aead_cipher_hd_st, gnutls_aead_cipher_deinit>;

/// RFC 7518 4.6.2. One round of SHA-256 gives all 256 bits.
Result<Bytes> derive_key(const PrivateKey& ours, const PublicKey& theirs, std::string_view algorithm,
                         ByteView party_u = {}, ByteView party_v = {}) {
    const Bytes secret = TRY(shared_secret(ours, theirs));
    Bytes input;
    put_u32(input, 1);
    put_bytes(input, secret);
    for (const ByteView field : {as_bytes(algorithm), party_u, party_v}) {
        put_u32(input, field.size());
        put_bytes(input, field);
    }
    put_u32(input, 256);
    return sha256(input);
}

Result<Aead> make_cipher(Bytes key) {
    const gnutls_datum_t datum{key.data(), static_cast<unsigned>(key.size())};
    gnutls_aead_cipher_hd_t cipher = nullptr;
    if (gnutls_aead_cipher_init(&cipher, GNUTLS_CIPHER_AES_256_GCM, &datum) < 0)
        return fail("AES-256-GCM is not available");
    return Aead(cipher);
}

Result<Bytes> content_key(const PrivateKey& key, const Compact& jwe) {
    const Fields& header = jwe.header;
    const auto party = [&](std::string_view name) {
        return header.has(name) ? read_octets(header, name) : Bytes();
    };
    const Fields epk = TRY(header.object("epk"));
    const Jwk ephemeral = TRY(read_jwk(epk).within("'epk'"));
    const Bytes party_u = TRY(party("apu"));
    const Bytes party_v = TRY(party("apv"));

    const std::string algorithm = header.text_or_empty("alg");
    if (algorithm == "ECDH-ES") {
        if (!jwe.parts[1].empty()) return fail("ECDH-ES has no encrypted key");
        return derive_key(key, ephemeral.key, "A256GCM", party_u, party_v);
    }
    if (algorithm != "ECDH-ES+A256KW") return fail("'alg' is neither ECDH-ES nor ECDH-ES+A256KW");
    const Bytes wrapping_key = TRY(derive_key(key, ephemeral.key, algorithm, party_u, party_v));
    return unwrap_key(wrapping_key, jwe.parts[1]);
}

Result<std::string> decrypt_compact(const PrivateKey& key, std::string_view text) {
    Compact jwe = TRY(read_compact(text, 5));
    if (jwe.header.text_or_empty("enc") != "A256GCM") return fail("'enc' is not A256GCM");
    if (jwe.header.has("zip")) return fail("it is compressed");
    const Bytes& iv = jwe.parts[2];
    if (iv.size() != iv_size || jwe.parts[4].size() != tag_size)
        return fail("its IV or tag has the wrong length");
    Bytes secret = TRY(content_key(key, jwe));
    const Aead cipher = TRY(make_cipher(std::move(secret)));

    Bytes& sealed = jwe.parts[3];
    put_bytes(sealed, jwe.parts[4]);
    std::string plaintext(sealed.size(), '\0');
    size_t size = plaintext.size();
    if (gnutls_aead_cipher_decrypt(cipher.get(), iv.data(), iv.size(), text.data(), text.find('.'), tag_size,
                                   sealed.data(), sealed.size(), plaintext.data(), &size) < 0)
        return fail("it is not encrypted to our key");
    plaintext.resize(size);
    return plaintext;
}

} // namespace

Result<std::string> encrypt_jwe(const PublicKey& recipient, std::string_view plaintext) {
    const PrivateKey ephemeral = TRY(PrivateKey::generate());
    Bytes secret = TRY(derive_key(ephemeral, recipient, "A256GCM"));
    const Aead cipher = TRY(make_cipher(std::move(secret)));
    const std::string header = to_base64url(as_bytes(
        fmt::format(R"({{"alg":"ECDH-ES","enc":"A256GCM","epk":{}}})", jwk_json({ephemeral.public_key()}))));

    const Bytes iv = random_bytes(iv_size);
    Bytes sealed(plaintext.size() + tag_size);
    size_t size = sealed.size();
    if (gnutls_aead_cipher_encrypt(cipher.get(), iv.data(), iv.size(), header.data(), header.size(), tag_size,
                                   plaintext.data(), plaintext.size(), sealed.data(), &size) < 0)
        return fail("the encryption failed");
    return fmt::format("{}..{}.{}.{}", header, to_base64url(iv),
                       to_base64url(ByteView(sealed).first(plaintext.size())),
                       to_base64url(ByteView(sealed).last(tag_size)));
}

Result<std::string> decrypt_jwe(const PrivateKey& key, std::string_view text) {
    return decrypt_compact(key, text).within("bad JWE");
}

} // namespace hsync::agent
