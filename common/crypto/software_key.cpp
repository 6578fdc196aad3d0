#include "common/crypto/software_key.h"

#include "common/crypto/libcrypto.h"

#include <openssl/conf.h>
#include <openssl/decoder.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include <map>

namespace hsync {
namespace {

using DigestContext = Handle<EVP_MD_CTX, EVP_MD_CTX_free>;
using KeyContext = Handle<EVP_PKEY_CTX, EVP_PKEY_CTX_free>;
using MemoryFile = Handle<BIO, BIO_free>;
using SignatureBuffer = std::array<uint8_t, SoftwareKey::max_rsa_bits / 8>;

/// RSA and ECDSA. Hashing apart lets one key context serve every signature, which EVP_DigestSign does not.
class HashingContext final : public SigningContext {
public:
    HashingContext(Algorithm algorithm, EVP_PKEY* key, OSSL_LIB_CTX* library = nullptr)
        : algorithm_(algorithm), digest_(libcrypto::digest(algorithm)),
          signing_(EVP_PKEY_CTX_new_from_pkey(library, key, nullptr)) {
        ready_ = hashing_ && signing_ && EVP_PKEY_sign_init(signing_.get()) == 1 &&
                 (!is_rsa(algorithm) || EVP_PKEY_CTX_set_signature_md(signing_.get(), digest_) == 1);
    }

    Result<> sign(ByteView data, Bytes& out) override {
        std::array<uint8_t, EVP_MAX_MD_SIZE> hash;
        unsigned hash_size = 0;
        SignatureBuffer signature;
        size_t size = signature.size();
        if (!ready_ || EVP_DigestInit_ex2(hashing_.get(), digest_, nullptr) != 1 ||
            EVP_DigestUpdate(hashing_.get(), data.data(), data.size()) != 1 ||
            EVP_DigestFinal_ex(hashing_.get(), hash.data(), &hash_size) != 1 ||
            EVP_PKEY_sign(signing_.get(), signature.data(), &size, hash.data(), hash_size) != 1)
            return libcrypto::error("signing failed");
        if (is_rsa(algorithm_))
            put_bytes(out, {signature.data(), size});
        else if (!libcrypto::put_ecdsa_from_der(out, algorithm_, {signature.data(), size}))
            return fail("libcrypto made a malformed ECDSA signature");
        return {};
    }

private:
    Algorithm algorithm_;
    const EVP_MD* digest_;
    DigestContext hashing_{EVP_MD_CTX_new()};
    KeyContext signing_;
    bool ready_ = false;
};

void free_text(char* text) {
    OPENSSL_free(text);
}

/// Each ECDSA signature takes locks that all users of a library context share. This has a context of its own,
/// configured like the default one.
class IsolatedContext final : public SigningContext {
public:
    Result<> start(Algorithm algorithm, ByteView der) {
        const Handle<char, free_text> config(CONF_get1_default_config_file());
        const bool is_ready =
            library_ && config && OSSL_LIB_CTX_load_config(library_.get(), config.get()) == 1;
        const uint8_t* position = der.data();
        if (is_ready)
            key_.reset(
                d2i_PrivateKey_ex(EVP_PKEY_EC, nullptr, &position, std::ssize(der), library_.get(), nullptr));
        if (!key_) return libcrypto::error("cannot make a library context");
        inner_ = std::make_unique<HashingContext>(algorithm, key_.get(), library_.get());
        return {};
    }

    Result<> sign(ByteView data, Bytes& out) override { return inner_->sign(data, out); }

private:
    Handle<OSSL_LIB_CTX, OSSL_LIB_CTX_free> library_{OSSL_LIB_CTX_new()};
    Handle<EVP_PKEY, EVP_PKEY_free> key_;
    std::unique_ptr<HashingContext> inner_;
};

/// EdDSA. A context signs only once, and copying a fresh one is cheaper than setting it up again.
class EdwardsContext final : public SigningContext {
public:
    explicit EdwardsContext(EVP_PKEY* key)
        : ready_(fresh_ && copy_ && EVP_DigestSignInit(fresh_.get(), nullptr, nullptr, nullptr, key) == 1) {}

    Result<> sign(ByteView data, Bytes& out) override {
        SignatureBuffer signature;
        size_t size = signature.size();
        if (!ready_ || EVP_MD_CTX_copy_ex(copy_.get(), fresh_.get()) != 1 ||
            EVP_DigestSign(copy_.get(), signature.data(), &size, data.data(), data.size()) != 1)
            return libcrypto::error("signing failed");
        put_bytes(out, {signature.data(), size});
        return {};
    }

private:
    DigestContext fresh_{EVP_MD_CTX_new()};
    DigestContext copy_{EVP_MD_CTX_new()};
    bool ready_;
};

/// Setting up a decoder costs many times as much as using it, so each thread keeps its own.
class Pkcs8Decoder : Pinned {
public:
    explicit Pkcs8Decoder(Algorithm algorithm)
        : context_(OSSL_DECODER_CTX_new_for_pkey(&key_, "DER", "PrivateKeyInfo",
                                                 libcrypto::key_type(algorithm), EVP_PKEY_KEYPAIR, nullptr,
                                                 nullptr)) {}

    /// Null on failure.
    libcrypto::Key decode(ByteView der) {
        const uint8_t* position = der.data();
        size_t size = der.size();
        if (context_) OSSL_DECODER_from_data(context_.get(), &position, &size);
        return libcrypto::own(std::exchange(key_, nullptr));
    }

private:
    EVP_PKEY* key_ = nullptr;
    Handle<OSSL_DECODER_CTX, OSSL_DECODER_CTX_free> context_;
};

Result<> check_rsa_size(unsigned bits) {
    if (bits >= SoftwareKey::min_rsa_bits && bits <= SoftwareKey::max_rsa_bits) return {};
    return fail("an RSA key has {} to {} bits, not {}", SoftwareKey::min_rsa_bits, SoftwareKey::max_rsa_bits,
                bits);
}

/// Keeps libcrypto from asking on the terminal.
int refuse_passphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* asked) {
    *static_cast<bool*>(asked) = true;
    return -1;
}

std::string contents_of(BIO* file) {
    char* data = nullptr;
    const long size = BIO_get_mem_data(file, &data);
    return {data, static_cast<size_t>(size)};
}

} // namespace

Result<SoftwareKey::Pointer> SoftwareKey::adopt(Algorithm algorithm, Key key) {
    Bytes public_key = TRY(libcrypto::export_public(algorithm, key.get()));
    if (is_rsa(algorithm)) TRY(check_rsa_size(static_cast<unsigned>(EVP_PKEY_get_bits(key.get()))));
    return Pointer(new SoftwareKey(algorithm, std::move(key), std::move(public_key)));
}

Result<SoftwareKey::Pointer> SoftwareKey::generate(Algorithm algorithm, unsigned rsa_bits) {
    if (is_rsa(algorithm)) TRY(check_rsa_size(rsa_bits));
    const char* type = libcrypto::key_type(algorithm);
    Key key = libcrypto::own(is_rsa(algorithm)
                                 ? EVP_PKEY_Q_keygen(nullptr, nullptr, type, size_t{rsa_bits})
                                 : EVP_PKEY_Q_keygen(nullptr, nullptr, type, libcrypto::curve(algorithm)));
    if (!key) return libcrypto::error("cannot generate a key");
    return adopt(algorithm, std::move(key));
}

Result<SoftwareKey::Pointer> SoftwareKey::from_der(Algorithm algorithm, ByteView der) {
    thread_local std::map<Algorithm, Pkcs8Decoder> decoders;
    Key key = decoders.try_emplace(algorithm, algorithm).first->second.decode(der);
    if (!key) return libcrypto::error(fmt::format("not a PKCS #8 key for {}", algorithm_name(algorithm)));
    return adopt(algorithm, std::move(key));
}

Result<SoftwareKey::Pointer> SoftwareKey::from_pem(Algorithm algorithm, std::string_view pem) {
    const MemoryFile file(
        BIO_new_mem_buf(pem.data(), static_cast<int>(std::min<size_t>(pem.size(), INT_MAX))));
    bool encrypted = false;
    Key key = libcrypto::own(
        file ? PEM_read_bio_PrivateKey(file.get(), nullptr, refuse_passphrase, &encrypted) : nullptr);
    if (!key) {
        ERR_clear_error();
        return encrypted ? fail("the private key is encrypted; decrypt it first, with `openssl pkey`")
                         : fail("no private key in PEM form was found");
    }
    return adopt(algorithm, std::move(key));
}

Result<SoftwareKey::Pointer> SoftwareKey::from_components(Algorithm algorithm,
                                                          const KeyComponents& components) {
    Key key = TRY(libcrypto::import_private(algorithm, components));
    return adopt(algorithm, std::move(key));
}

Result<Bytes> SoftwareKey::to_der() const {
    const MemoryFile file(BIO_new(BIO_s_secmem()));
    if (!file || i2d_PKCS8PrivateKeyInfo_bio(file.get(), key_.get()) != 1)
        return libcrypto::error("cannot encode the key");
    return to_bytes(as_bytes(contents_of(file.get())));
}

Result<std::string> SoftwareKey::to_pem() const {
    const MemoryFile file(BIO_new(BIO_s_secmem()));
    if (!file ||
        PEM_write_bio_PKCS8PrivateKey(file.get(), key_.get(), nullptr, nullptr, 0, nullptr, nullptr) != 1)
        return libcrypto::error("cannot encode the key");
    return contents_of(file.get());
}

unsigned SoftwareKey::bits() const {
    return static_cast<unsigned>(EVP_PKEY_get_bits(key_.get()));
}

Result<std::unique_ptr<SigningContext>> SoftwareKey::open() const {
    if (is_rsa(algorithm_) || is_ecdsa(algorithm_))
        return std::make_unique<HashingContext>(algorithm_, key_.get());
    return std::make_unique<EdwardsContext>(key_.get());
}

Result<std::unique_ptr<SigningContext>> SoftwareKey::open_for_bulk() const {
    if (!is_ecdsa(algorithm_)) return open();
    const Bytes der = TRY(to_der());
    auto context = std::make_unique<IsolatedContext>();
    if (!context->start(algorithm_, der)) return open();
    return std::unique_ptr<SigningContext>(std::move(context));
}

} // namespace hsync
