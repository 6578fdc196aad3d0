#pragma once

#include "common/net/loop.h"
#include "common/net/remote.h"

namespace hsync {

enum class Transport : uint8_t { udp, tcp, tls };

/// A request under way. Dropping the last copy cancels it, also from within its own callback.
using Pending = std::shared_ptr<void>;

/// Appends a signature other than TSIG to a message that is about to be sent.
using WireSigner = std::function<Result<>(Bytes& wire)>;

struct ExchangeOptions {
    /// UDP falls back to TCP on truncation. A remote with TLS is always called over TLS.
    Transport transport = Transport::tcp;
    /// The longest silence, from the start and between messages.
    Duration timeout = 5s;
    /// Optional, and only for a remote without a key.
    WireSigner sign;
    /// Optional. Sees the request as it was sent and the response as it arrived; an error fails the exchange.
    std::function<Result<>(ByteView request, ByteView response)> inspect;
};

/// Sends the request, signed with the remote's key if it has one, and calls back once, never from within this
/// call. A response of any rcode is a value; silence, garbage and a bad TSIG are errors.
[[nodiscard]] Pending exchange(Loop& loop, const Remote& remote, Message request, ExchangeOptions options,
                               std::function<void(Result<Message>)> done);

/// The same for an answer of many messages, over TCP or TLS. `on_message` returns true for the last one.
[[nodiscard]] Pending exchange_stream(Loop& loop, const Remote& remote, Message request, Duration timeout,
                                      std::function<Result<bool>(Message)> on_message,
                                      std::function<void(Result<>)> done);

} // namespace hsync
