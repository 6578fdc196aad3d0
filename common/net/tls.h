#pragma once

#include "common/base/bytes.h"
#include "common/base/handle.h"
#include "common/base/result.h"

#include <functional>

struct gnutls_certificate_credentials_st;
struct gnutls_session_int;

/// TLS 1.3, by default for DNS as RFC 9103 has it.
namespace hsync {

/// Certificates in DER, the peer's own first.
using CertificateChain = std::vector<Bytes>;

struct TlsOptions {
    /// Ours; optional for a client.
    std::string cert_file;
    std::string key_file;
    /// The peer must have one of these keys, each the SHA-256 of a SubjectPublicKeyInfo.
    std::vector<Bytes> pins;
    /// The peer must have a certificate for this name from a CA in `ca_file`, or else one that the system
    /// trusts.
    std::string hostname;
    std::string ca_file;

    /// In place of the two files: our certificate and its key.
    std::string pem;
    /// For ALPN.
    std::string protocol = "dot";
    /// What a client asks for, if that is not `hostname`.
    std::string server_name;
    /// In place of `pins` and `hostname`: either side's handshake fails unless the peer shows a certificate
    /// that this accepts.
    std::function<Result<>(ByteView der)> judge;
};

/// A certificate's SubjectPublicKeyInfo. Both are in DER.
Result<Bytes> public_key_info(ByteView certificate);

/// Our certificate, and the rule for one peer's.
class TlsContext : Pinned {
public:
    static Result<std::shared_ptr<const TlsContext>> load(TlsOptions options);

    bool can_verify() const { return !options_.pins.empty() || !options_.hostname.empty(); }
    Result<> verify(const CertificateChain& chain) const;
    /// The pin of our own key, in base64; empty without a certificate.
    std::string own_pin() const;

private:
    friend class TlsSession;
    TlsContext() = default;
    Result<> verify_issuer(const CertificateChain& chain) const;
    static void release(gnutls_certificate_credentials_st* credentials);

    TlsOptions options_;
    Handle<gnutls_certificate_credentials_st, release> credentials_;
};

/// One TLS connection, between buffers: the caller moves the octets.
class TlsSession : Pinned {
public:
    enum class Side : uint8_t { client, server };
    static Result<std::unique_ptr<TlsSession>> start(std::shared_ptr<const TlsContext> context, Side side);

    /// Appends to `plain` what the octets decrypt to. A client verifies the server before it sends any data.
    Result<> receive(ByteView octets, Bytes& plain);
    /// Queued until the handshake is over.
    Result<> send(ByteView plain);
    /// What must now go to the peer.
    Bytes take_output() { return std::exchange(output_, {}); }

    bool is_established() const { return established_; }
    CertificateChain peer_certificates() const;

private:
    TlsSession() = default;
    void use_buffers();
    void use_judge();
    Result<> handshake();
    static void release(gnutls_session_int* session);

    std::shared_ptr<const TlsContext> context_;
    Handle<gnutls_session_int, release> session_;
    Side side_ = Side::client;
    bool established_ = false;
    Result<> judgement_;
    Bytes queued_;
    ByteView input_;
    Bytes output_;
};

} // namespace hsync
