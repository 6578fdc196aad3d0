#include "common/net/tls.h"

#include "common/base/encoding.h"
#include "common/base/files.h"

#include <gnutls/gnutls.h>

#include <gnutls/abstract.h>
#include <gnutls/crypto.h>
#include <gnutls/x509.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

namespace hsync {
namespace {

using Certificate = Handle<gnutls_x509_crt_int, gnutls_x509_crt_deinit>;

/// What GnuTLS allocates for its caller.
struct OwnedDatum : gnutls_datum_t, Pinned {
    OwnedDatum() : gnutls_datum_t{} {}
    ~OwnedDatum() { gnutls_free(data); }
};

Result<> tls_status(ssize_t code, std::string_view doing) {
    if (code < 0) return fail("{}: {}", doing, gnutls_strerror(static_cast<int>(code)));
    return {};
}

gnutls_datum_t datum_of(ByteView bytes) {
    return {const_cast<uint8_t*>(bytes.data()), static_cast<unsigned>(bytes.size())};
}

Result<Certificate> read_certificate(ByteView der) {
    gnutls_x509_crt_t created = nullptr;
    TRY(tls_status(gnutls_x509_crt_init(&created), "TLS"));
    Certificate certificate(created);
    const gnutls_datum_t datum = datum_of(der);
    TRY(tls_status(gnutls_x509_crt_import(created, &datum, GNUTLS_X509_FMT_DER), "unreadable certificate"));
    return certificate;
}

Result<Bytes> pin_of(ByteView der) {
    const Bytes info = TRY(public_key_info(der));
    Bytes pin(gnutls_hash_get_len(GNUTLS_DIG_SHA256));
    TRY(tls_status(gnutls_hash_fast(GNUTLS_DIG_SHA256, info.data(), info.size(), pin.data()), "TLS"));
    return pin;
}

Result<> use_certificate(gnutls_certificate_credentials_t credentials, std::string_view certificate,
                         std::string_view key, std::string_view doing) {
    const gnutls_datum_t certificate_pem = datum_of(as_bytes(certificate));
    const gnutls_datum_t key_pem = datum_of(as_bytes(key));
    return tls_status(
        gnutls_certificate_set_x509_key_mem(credentials, &certificate_pem, &key_pem, GNUTLS_X509_FMT_PEM),
        doing);
}

Result<> load_own_certificate(gnutls_certificate_credentials_t credentials, const TlsOptions& options) {
    const std::string certificate = TRY(read_text_file(options.cert_file));
    const std::string key = TRY(read_text_file(options.key_file));
    return use_certificate(credentials, certificate, key,
                           fmt::format("cannot use {} with {}", options.cert_file, options.key_file));
}

Result<> load_authorities(gnutls_certificate_credentials_t credentials, const std::string& file) {
    if (file.empty())
        return tls_status(gnutls_certificate_set_x509_system_trust(credentials),
                          "cannot load the system's CAs");
    const std::string text = TRY(read_text_file(file));
    const gnutls_datum_t pem = datum_of(as_bytes(text));
    if (gnutls_certificate_set_x509_trust_mem(credentials, &pem, GNUTLS_X509_FMT_PEM) <= 0)
        return fail("{} holds no PEM certificate", file);
    return {};
}

} // namespace

Result<Bytes> public_key_info(ByteView certificate) {
    const Certificate parsed = TRY(read_certificate(certificate));
    gnutls_pubkey_t created = nullptr;
    TRY(tls_status(gnutls_pubkey_init(&created), "TLS"));
    const Handle<gnutls_pubkey_st, gnutls_pubkey_deinit> key(created);
    OwnedDatum info;
    TRY(tls_status(gnutls_pubkey_import_x509(created, parsed.get(), 0), "unreadable public key"));
    TRY(tls_status(gnutls_pubkey_export2(created, GNUTLS_X509_FMT_DER, &info), "unreadable public key"));
    return to_bytes({info.data, info.size});
}

void TlsContext::release(gnutls_certificate_credentials_st* credentials) {
    gnutls_certificate_free_credentials(credentials);
}

Result<std::shared_ptr<const TlsContext>> TlsContext::load(TlsOptions options) {
    std::shared_ptr<TlsContext> context(new TlsContext);
    gnutls_certificate_credentials_t credentials = nullptr;
    TRY(tls_status(gnutls_certificate_allocate_credentials(&credentials), "TLS"));
    context->credentials_.reset(credentials);
    if (!options.cert_file.empty()) TRY(load_own_certificate(credentials, options));
    if (!options.pem.empty())
        TRY(use_certificate(credentials, options.pem, options.pem, "cannot use our certificate"));
    if (!options.hostname.empty()) TRY(load_authorities(credentials, options.ca_file));
    context->options_ = std::move(options);
    return context;
}

Result<> TlsContext::verify(const CertificateChain& chain) const {
    if (!can_verify()) return fail("neither cert-key nor cert-hostname says which certificate to trust");
    if (chain.empty()) return fail("it showed no certificate");
    const Bytes pin = TRY(pin_of(chain.front()));
    if (!options_.pins.empty() && std::ranges::find(options_.pins, pin) == options_.pins.end())
        return fail("its certificate has the key {}, which is not in cert-key", to_base64(pin));
    return options_.hostname.empty() ? Result<>() : verify_issuer(chain);
}

Result<> TlsContext::verify_issuer(const CertificateChain& chain) const {
    std::vector<Certificate> certificates;
    std::vector<gnutls_x509_crt_t> list;
    for (const Bytes& der : chain) {
        Certificate certificate = TRY(read_certificate(der));
        list.push_back(certificates.emplace_back(std::move(certificate)).get());
    }
    gnutls_x509_trust_list_t authorities = nullptr;
    gnutls_certificate_get_trust_list(credentials_.get(), &authorities);
    gnutls_typed_vdata_st name{GNUTLS_DT_DNS_HOSTNAME, datum_of(as_bytes(options_.hostname)).data, 0};
    unsigned faults = 0;
    TRY(tls_status(gnutls_x509_trust_list_verify_crt2(authorities, list.data(),
                                                      static_cast<unsigned>(list.size()), &name, 1, 0,
                                                      &faults, nullptr),
                   "cannot verify its certificate"));
    if (faults == 0) return {};
    OwnedDatum reason;
    gnutls_certificate_verification_status_print(faults, GNUTLS_CRT_X509, &reason, 0);
    return fail("its certificate is not valid for {}: {}", options_.hostname,
                as_text({reason.data, reason.size}));
}

std::string TlsContext::own_pin() const {
    gnutls_datum_t der{};
    if (gnutls_certificate_get_crt_raw(credentials_.get(), 0, 0, &der) < 0) return "";
    const auto pin = pin_of({der.data, der.size});
    return pin ? to_base64(*pin) : "";
}

void TlsSession::release(gnutls_session_int* session) {
    gnutls_deinit(session);
}

Result<std::unique_ptr<TlsSession>> TlsSession::start(std::shared_ptr<const TlsContext> context, Side side) {
    std::unique_ptr<TlsSession> self(new TlsSession);
    gnutls_session_t session = nullptr;
    const unsigned role = side == Side::client ? GNUTLS_CLIENT | GNUTLS_FORCE_CLIENT_CERT : GNUTLS_SERVER;
    TRY(tls_status(gnutls_init(&session, role | GNUTLS_NONBLOCK | GNUTLS_NO_TICKETS), "TLS"));
    self->session_.reset(session);
    self->side_ = side;
    self->use_buffers();

    const TlsOptions& options = context->options_;
    const gnutls_datum_t protocol = datum_of(as_bytes(options.protocol));
    const std::string& hostname = options.server_name.empty() ? options.hostname : options.server_name;
    TRY(tls_status(gnutls_priority_set_direct(session, "NORMAL:-VERS-ALL:+VERS-TLS1.3", nullptr), "TLS"));
    TRY(tls_status(gnutls_credentials_set(session, GNUTLS_CRD_CERTIFICATE, context->credentials_.get()),
                   "TLS"));
    TRY(tls_status(gnutls_alpn_set_protocols(session, &protocol, 1, GNUTLS_ALPN_MANDATORY), "TLS"));
    if (side == Side::server)
        gnutls_certificate_server_set_request(session,
                                              options.judge ? GNUTLS_CERT_REQUIRE : GNUTLS_CERT_REQUEST);
    if (options.judge) self->use_judge();
    if (side == Side::client && !hostname.empty())
        TRY(tls_status(gnutls_server_name_set(session, GNUTLS_NAME_DNS, hostname.data(), hostname.size()),
                       "TLS"));
    self->context_ = std::move(context);
    if (side == Side::client) TRY(self->handshake());
    return self;
}

void TlsSession::use_buffers() {
    gnutls_transport_set_ptr(session_.get(), this);
    gnutls_handshake_set_timeout(session_.get(), 0);
    gnutls_transport_set_push_function(session_.get(), [](void* self, const void* data, size_t size) {
        put_bytes(static_cast<TlsSession*>(self)->output_, {static_cast<const uint8_t*>(data), size});
        return static_cast<ssize_t>(size);
    });
    gnutls_transport_set_pull_function(session_.get(), [](void* self, void* data, size_t room) -> ssize_t {
        ByteView& input = static_cast<TlsSession*>(self)->input_;
        if (input.empty()) {
            errno = EAGAIN;
            return -1;
        }
        const size_t size = std::min(room, input.size());
        std::memcpy(data, input.data(), size);
        input = input.subspan(size);
        return static_cast<ssize_t>(size);
    });
}

void TlsSession::use_judge() {
    judgement_ = fail("it showed no certificate");
    gnutls_session_set_verify_function(session_.get(), [](gnutls_session_t session) {
        auto* self = static_cast<TlsSession*>(gnutls_transport_get_ptr(session));
        if (const CertificateChain chain = self->peer_certificates(); !chain.empty())
            self->judgement_ = self->context_->options_.judge(chain.front());
        return self->judgement_ ? 0 : GNUTLS_E_CERTIFICATE_ERROR;
    });
}

Result<> TlsSession::handshake() {
    int code = 0;
    do {
        code = gnutls_handshake(session_.get());
    } while (code == GNUTLS_E_AGAIN && !input_.empty());
    if (code == GNUTLS_E_AGAIN) return {};
    if (code < 0) gnutls_alert_send_appropriate(session_.get(), code);
    if (code == 0 || code == GNUTLS_E_CERTIFICATE_ERROR) TRY(judgement_);
    TRY(tls_status(code, "the TLS 1.3 handshake failed"));
    if (side_ == Side::client && !context_->options_.judge) TRY(context_->verify(peer_certificates()));
    established_ = true;
    return send(std::exchange(queued_, {}));
}

Result<> TlsSession::receive(ByteView octets, Bytes& plain) {
    input_ = octets;
    if (!established_) TRY(handshake());
    std::array<uint8_t, 16384> buffer;
    while (established_) {
        const ssize_t size = gnutls_record_recv(session_.get(), buffer.data(), buffer.size());
        if (size == 0 || (size == GNUTLS_E_AGAIN && input_.empty())) break;
        if (size == GNUTLS_E_AGAIN) continue;
        TRY(tls_status(size, "TLS"));
        put_bytes(plain, {buffer.data(), static_cast<size_t>(size)});
    }
    input_ = {};
    return {};
}

Result<> TlsSession::send(ByteView plain) {
    if (!established_) put_bytes(queued_, plain);
    while (established_ && !plain.empty()) {
        const ssize_t sent = gnutls_record_send(session_.get(), plain.data(), plain.size());
        TRY(tls_status(sent, "TLS"));
        plain = plain.subspan(static_cast<size_t>(sent));
    }
    return {};
}

CertificateChain TlsSession::peer_certificates() const {
    unsigned count = 0;
    const gnutls_datum_t* list = gnutls_certificate_get_peers(session_.get(), &count);
    CertificateChain chain;
    for (unsigned i = 0; i < count; ++i)
        chain.push_back(to_bytes({list[i].data, list[i].size}));
    return chain;
}

} // namespace hsync
