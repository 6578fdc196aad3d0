#include "common/net/stream.h"

#include "common/net/socket.h"

namespace hsync {
namespace {

Result<> uv_status(int code) {
    if (code < 0) return Error{uv_strerror(code)};
    return {};
}

} // namespace

struct Stream::Write {
    uv_write_t request;
    Bytes octets;

    size_t memory() const { return sizeof(Write) + octets.size(); }
};

Stream::Stream(Loop& loop, Events events) : events_(std::make_shared<Events>(std::move(events))) {
    uv_tcp_init(loop.native(), tcp_.get());
    uv_tcp_nodelay(tcp_.get(), 1);
}

Result<> Stream::connect(const Remote& remote) {
    Descriptor socket = TRY(calling_socket(SOCK_STREAM, remote.address, remote.via));
    TRY(uv_status(uv_tcp_open(tcp_.get(), socket.get())));
    socket.release();
    if (remote.tls) tls_ = TRY(TlsSession::start(remote.tls, TlsSession::Side::client));

    const auto connected = [](uv_connect_t* finished, int status) {
        const std::unique_ptr<uv_connect_t> request(finished);
        auto* self = owner_of<Stream>(request->handle);
        if (self == nullptr) return;
        if (status < 0)
            self->report({uv_strerror(status)});
        else
            self->start_reading();
    };
    auto request = std::make_unique<uv_connect_t>();
    TRY(uv_status(uv_tcp_connect(request.get(), tcp_.get(), SocketAddress(remote.address).get(), connected)));
    std::ignore = request.release();
    return {};
}

Result<Address> Stream::accept(uv_stream_t* listener, std::shared_ptr<const TlsContext> tls) {
    TRY(uv_status(uv_accept(listener, tcp_.stream())));
    SocketAddress peer;
    int size = sizeof peer.storage;
    TRY(uv_status(uv_tcp_getpeername(tcp_.get(), peer.get(), &size)));
    if (tls) tls_ = TRY(TlsSession::start(std::move(tls), TlsSession::Side::server));
    start_reading();
    return peer.address();
}

void Stream::start_reading() {
    const auto lend_buffer = [](uv_handle_t* /*handle*/, size_t /*suggested*/, uv_buf_t* buffer) {
        // Each read is used up before the next begins, so a thread's connections can share one.
        thread_local std::vector<char> space(65536);
        *buffer = uv_buf_init(space.data(), static_cast<unsigned>(space.size()));
    };
    uv_read_start(tcp_.stream(), lend_buffer, [](uv_stream_t* stream, ssize_t size, const uv_buf_t* buffer) {
        auto* self = owner_of<Stream>(stream);
        if (size == UV_EOF)
            std::shared_ptr(self->events_)->ended();
        else if (size < 0)
            self->report({uv_strerror(static_cast<int>(size))});
        else
            self->on_read(as_bytes({buffer->base, static_cast<size_t>(size)}));
    });
}

void Stream::on_read(ByteView octets) {
    if (tls_) {
        const Result<> read = tls_->receive(octets, received_);
        // After a failure this is the alert that says why.
        const Result<> written = write(tls_->take_output());
        if (!read || !written) return report(read ? written.error() : read.error());
    } else {
        put_bytes(received_, octets);
    }
    if (events_->octets)
        std::shared_ptr(events_)->octets(std::exchange(received_, {}));
    else
        deliver_messages();
}

void Stream::deliver_messages() {
    // Locals, since an event may destroy this object.
    const uv_tcp_t* tcp = tcp_.get();
    Bytes buffer = std::exchange(received_, {});

    ByteView rest = buffer;
    while (rest.size() >= 2 && rest.size() >= 2U + load_u16(rest.data())) {
        const ByteView message = rest.subspan(2, load_u16(rest.data()));
        rest = rest.subspan(2 + message.size());
        std::shared_ptr(events_)->message(message);
        if (owner_of<Stream>(tcp) == nullptr) return;
    }
    buffer.erase(buffer.begin(), buffer.end() - static_cast<ptrdiff_t>(rest.size()));
    received_ = std::move(buffer);
}

Result<> Stream::send(ByteView message) {
    Bytes framed;
    framed.reserve(message.size() + 2);
    put_u16(framed, message.size());
    put_bytes(framed, message);
    return tls_ ? send_octets(framed) : write(std::move(framed));
}

Result<> Stream::send_octets(ByteView octets) {
    if (!tls_) return write(to_bytes(octets));
    TRY(tls_->send(octets));
    return write(tls_->take_output());
}

Result<> Stream::write(Bytes octets) {
    if (octets.empty()) return {};
    const auto written = [](uv_write_t* request, int status) {
        const std::unique_ptr<Write> finished(owner_of<Write>(request));
        auto* self = owner_of<Stream>(request->handle);
        if (self == nullptr) return;
        self->backlog_ -= finished->memory();
        if (status < 0)
            self->report({uv_strerror(status)});
        else if (self->events_->wrote)
            std::shared_ptr(self->events_)->wrote();
    };
    auto pending = std::make_unique<Write>(Write{{}, std::move(octets)});
    pending->request.data = pending.get();
    const uv_buf_t buffer = uv_buf_init(reinterpret_cast<char*>(pending->octets.data()),
                                        static_cast<unsigned>(pending->octets.size()));
    TRY(uv_status(uv_write(&pending->request, tcp_.stream(), &buffer, 1, written)));
    backlog_ += pending.release()->memory();
    return {};
}

void Stream::report(const Error& error) const {
    std::shared_ptr(events_)->failed(error);
}

} // namespace hsync
