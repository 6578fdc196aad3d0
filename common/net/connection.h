#pragma once

#include "common/net/reception.h"
#include "common/net/stream.h"

#include <deque>

namespace hsync {

/// A client's TCP or TLS connection to us. It ends when the client is done, stalls or asks for too much at
/// once.
class Connection : public std::enable_shared_from_this<Connection>, Pinned {
public:
    /// `closed` must drop the owner's reference.
    Connection(Loop& loop, const Reception& reception, std::function<void(Connection&)> closed);
    Result<> accept(uv_stream_t* listener, std::shared_ptr<const TlsContext> tls);

    /// It has carried a valid TSIG, or a transfer.
    bool is_trusted() const { return trusted_; }
    /// For choosing which connection to give up when there are too many.
    OpenConnection standing() const { return {peer_, last_active_}; }

private:
    class Path;
    void on_message(ByteView wire);
    void send(ByteView wire);
    void continue_sending();
    void stay_open();
    void close_soon();

    Loop& loop_;
    const Reception& reception_;
    std::function<void(Connection&)> closed_;
    Stream stream_;
    Timer timer_;
    Address peer_;
    std::deque<std::function<Result<std::optional<Bytes>>()>> long_answers_;
    size_t open_requests_ = 0;
    uint64_t last_active_ = 0;
    bool trusted_ = false;
    bool peer_ended_ = false;
    bool closing_ = false;
};

} // namespace hsync
