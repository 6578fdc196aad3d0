#include "signer/keystore/token.h"

#include "signer/keystore/token_encoding.h"

#include <gnutls/pkcs11.h>

#include <functional>
#include <mutex>
#include <set>

namespace hsync::signer {
namespace {

using TokenPrivateKey = Handle<gnutls_privkey_st, gnutls_privkey_deinit>;
using TokenPublicKey = Handle<gnutls_pubkey_st, gnutls_pubkey_deinit>;

std::string percent_encoded(ByteView bytes) {
    std::string text;
    for (const uint8_t octet : bytes)
        text += fmt::format("%{:02x}", octet);
    return text;
}

/// It holds the PIN, so it must never be shown.
std::string object_url(const Token& token, ByteView object, std::string_view type = {}) {
    return fmt::format("pkcs11:token={}{}{}{}{}?pin-value={}", percent_encoded(as_bytes(token.label)),
                       object.empty() ? "" : ";id=", percent_encoded(object),
                       type.empty() ? "" : ";type=", type, percent_encoded(as_bytes(token.pin)));
}

Result<> token_result(const Token& token, std::string_view action, int code) {
    if (code >= 0) return {};
    return fail("keystore '{}': cannot {}: {}", token.id, action, gnutls_strerror(code));
}

/// GnuTLS keeps one list of modules for the process. Logging in is done one call at a time too, so that a
/// wrong PIN is tried only once: a token locks itself after a few.
class Modules {
public:
    static Result<> call(const Token& token, std::string_view action, const std::function<int()>& work) {
        static Modules modules;
        const std::scoped_lock lock(modules.mutex_);
        TRY(modules.load(token));
        const std::string login = object_url(token, {});
        if (!modules.refused_.contains(login)) {
            const int code = work();
            if (code != GNUTLS_E_PKCS11_PIN_ERROR) return token_result(token, action, code);
            modules.refused_.insert(login);
        }
        return fail("keystore '{}': the token refused the PIN; correct it and reload", token.id);
    }

private:
    Result<> load(const Token& token) {
        if (loaded_.contains(token.module)) return {};
        TRY(token_result(token, "start PKCS #11", gnutls_pkcs11_init(GNUTLS_PKCS11_FLAG_MANUAL, nullptr)));
        TRY(token_result(token, "load " + token.module,
                         gnutls_pkcs11_add_provider(token.module.c_str(), nullptr)));
        loaded_.insert(token.module);
        return {};
    }

    std::mutex mutex_;
    std::set<std::string> loaded_;
    std::set<std::string> refused_;
};

class TokenKey final : public DnssecKey {
public:
    TokenKey(Token token, ByteView object, Algorithm algorithm, ByteView public_key)
        : token_(std::move(token)), object_(to_bytes(object)), algorithm_(algorithm),
          public_key_(to_bytes(public_key)) {}

    Algorithm algorithm() const override { return algorithm_; }
    Bytes public_key() const override { return public_key_; }

    Result<std::unique_ptr<SigningContext>> open() const override {
        TokenPrivateKey session = TRY(take_session());
        return std::unique_ptr<SigningContext>(std::make_unique<Context>(*this, std::move(session)));
    }

private:
    /// Borrows a session. One that has failed is closed, so that a token that comes back is used again.
    class Context final : public SigningContext {
    public:
        Context(const TokenKey& key, TokenPrivateKey session) : key_(key), session_(std::move(session)) {}
        ~Context() override {
            const std::scoped_lock lock(key_.mutex_);
            if (!failed_) key_.idle_.push_back(std::move(session_));
        }

        Result<> sign(ByteView data, Bytes& out) override {
            const gnutls_datum_t input = datum_of(data);
            OwnedDatum signature;
            const int code = gnutls_privkey_sign_data2(session_.get(), sign_algorithm(key_.algorithm_), 0,
                                                       &input, &signature.raw);
            failed_ = failed_ || code < 0;
            TRY(token_result(key_.token_, "sign", code));
            return put_rrsig_signature(out, key_.algorithm_, signature.bytes());
        }

    private:
        const TokenKey& key_;
        TokenPrivateKey session_;
        bool failed_ = false;
    };

    Result<TokenPrivateKey> take_session() const {
        const std::scoped_lock lock(mutex_);
        TokenPrivateKey session;
        if (!idle_.empty()) {
            session = std::move(idle_.back());
            idle_.pop_back();
            return session;
        }
        TRY(Modules::call(token_, "open the private key", [&] {
            gnutls_privkey_t raw = nullptr;
            if (const int code = gnutls_privkey_init(&raw); code < 0) return code;
            session.reset(raw);
            return gnutls_privkey_import_url(raw, object_url(token_, object_, "private").c_str(), 0);
        }));
        return session;
    }

    Token token_;
    Bytes object_;
    Algorithm algorithm_;
    Bytes public_key_;
    mutable std::mutex mutex_;
    mutable std::vector<TokenPrivateKey> idle_;
};

} // namespace

Result<Bytes> generate_in_token(const Token& token, ByteView object, Algorithm algorithm, unsigned rsa_bits) {
    TRY(Modules::call(token, fmt::format("make a key in the token '{}'", token.label), [&] {
        const gnutls_datum_t id = datum_of(object);
        const KeyParameters parameters = key_parameters(algorithm, rsa_bits);
        constexpr unsigned flags = GNUTLS_PKCS11_OBJ_FLAG_LOGIN | GNUTLS_PKCS11_OBJ_FLAG_MARK_PRIVATE |
                                   GNUTLS_PKCS11_OBJ_FLAG_MARK_SENSITIVE;
        return gnutls_pkcs11_privkey_generate3(object_url(token, {}).c_str(), parameters.kind,
                                               parameters.bits, "hsync", &id, GNUTLS_X509_FMT_DER, nullptr,
                                               GNUTLS_KEY_DIGITAL_SIGNATURE, flags);
    }));
    return read_from_token(token, object, algorithm);
}

Result<Bytes> read_from_token(const Token& token, ByteView object, Algorithm algorithm) {
    TokenPublicKey key;
    TRY(Modules::call(token, "read the public key", [&] {
        gnutls_pubkey_t raw = nullptr;
        if (const int code = gnutls_pubkey_init(&raw); code < 0) return code;
        key.reset(raw);
        return gnutls_pubkey_import_url(raw, object_url(token, object, "public").c_str(),
                                        GNUTLS_PKCS11_OBJ_FLAG_LOGIN);
    }));
    return dnskey_public_key(key.get(), algorithm);
}

Result<> delete_from_token(const Token& token, ByteView object) {
    // Without an id, the URL would match every object in the token.
    if (object.empty()) return fail("keystore '{}': the key has no object id", token.id);
    return Modules::call(token, "delete a key", [&] {
        return gnutls_pkcs11_delete_url(object_url(token, object).c_str(), GNUTLS_PKCS11_OBJ_FLAG_LOGIN);
    });
}

std::shared_ptr<const DnssecKey> token_key(Token token, ByteView object, Algorithm algorithm,
                                           ByteView public_key) {
    return std::make_shared<TokenKey>(std::move(token), object, algorithm, public_key);
}

} // namespace hsync::signer
