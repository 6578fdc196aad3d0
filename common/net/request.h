#pragma once

#include "common/net/client.h"
#include "common/net/tls.h"

namespace hsync {

/// Gives the next message of a long answer, of at most `limit` octets, or nothing after the last.
using MessageSource = std::function<Result<std::optional<Bytes>>(size_t limit)>;

/// A request that has arrived, with one question and a valid TSIG if it had any. It may be kept and answered
/// later. Dropping it sends nothing.
class Request : Pinned {
public:
    virtual ~Request() = default;

    Message message;
    /// The octets as they arrived.
    Bytes wire;
    Address source;
    Transport transport = Transport::udp;
    /// The name of the key that signed it.
    std::optional<Name> key;
    /// What a TLS client showed, unverified.
    CertificateChain certificates;
    /// If the handler sets this, `reply` signs with it, and leaves it `signature_size` octets of room.
    WireSigner sign;
    size_t signature_size = 0;

    const Question& question() const { return *message.question; }
    /// It came from the remote's address, at any port, with the remote's key if that has one.
    bool is_from(const Remote& remote) const;
    bool is_from_any(const std::vector<Remote>& remotes) const;
    /// The address and key, for logs.
    std::string sender() const;

    /// Signs, and over UDP truncates, as needed.
    virtual void reply(const Message& response) = 0;
    /// Pulls messages as fast as the client reads them. Over UDP only the first is sent.
    virtual void reply_stream(MessageSource source) = 0;
    /// An empty response, with the reason as an Extended DNS Error.
    void reject(Rcode rcode, std::string_view reason);
};

using RequestPtr = std::shared_ptr<Request>;

} // namespace hsync
