#pragma once

#include "common/net/loop.h"
#include "common/net/remote.h"
#include "common/net/tls.h"
#include "common/net/uv_handle.h"

namespace hsync {

/// A TCP or TLS connection that carries DNS messages, or bare octets. Events come from the loop only, and may
/// destroy it.
class Stream : Pinned {
public:
    struct Events {
        std::function<void(ByteView)> message;
        /// The peer has sent all that it will, though it may still read.
        Task ended;
        std::function<void(const Error&)> failed;
        /// A write has left our buffers. Optional.
        Task wrote;
        /// If set, this gets all that arrives in place of `message`. It may be empty while TLS shakes hands.
        std::function<void(ByteView)> octets;
    };

    Stream(Loop& loop, Events events);
    /// Also from within an event.
    void set_events(Events events) { events_ = std::make_shared<Events>(std::move(events)); }
    Result<> connect(const Remote& remote);
    /// Returns the peer's address.
    Result<Address> accept(uv_stream_t* listener, std::shared_ptr<const TlsContext> tls);

    Result<> send(ByteView message);
    Result<> send_octets(ByteView octets);
    /// The memory held by writes that have yet to finish.
    size_t backlog() const { return backlog_; }
    /// The kernel's buffer is full.
    bool is_blocked() const { return uv_stream_get_write_queue_size(tcp_.stream()) > 0; }
    const TlsSession* tls() const { return tls_.get(); }

private:
    struct Write;
    void start_reading();
    void on_read(ByteView octets);
    void deliver_messages();
    Result<> write(Bytes octets);
    void report(const Error& error) const;

    UvHandle<uv_tcp_t> tcp_{this};
    std::shared_ptr<const Events> events_;
    std::unique_ptr<TlsSession> tls_;
    Bytes received_;
    size_t backlog_ = 0;
};

} // namespace hsync
