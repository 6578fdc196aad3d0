#include "common/net/client.h"

#include "common/base/clock.h"
#include "common/base/files.h"
#include "common/base/random.h"
#include "common/net/idle_lines.h"
#include "common/net/udp_socket.h"

namespace hsync {
namespace {

class Exchange : public std::enable_shared_from_this<Exchange>, Pinned {
public:
    using OnMessage = std::function<Result<bool>(Message)>;
    using Done = std::function<void(Result<>)>;

    Exchange(Loop& loop, Remote remote, Message request, ExchangeOptions options, OnMessage on_message,
             Done done)
        : loop_(loop), remote_(std::move(remote)), request_(std::move(request)), options_(std::move(options)),
          on_message_(std::move(on_message)), done_(std::move(done)), timer_(loop) {
        request_.id = static_cast<uint16_t>(random_u32());
        // Lets the server say why it refuses.
        if (!request_.edns) request_.edns = Edns{};
    }

    void start(Transport transport) {
        udp_.reset();
        const Result<> sent =
            transport == Transport::udp && !remote_.tls ? send_datagram() : send_on_stream();
        if (sent)
            await_message();
        else
            timer_.start(0ms, [this, sent] { finish(sent); });
    }

    void cancel() { done_ = nullptr; }

private:
    Result<Bytes> signed_request() {
        if (remote_.key) tsig_.emplace(*remote_.key);
        Bytes wire = TRY(encode(request_, max_message_size - (tsig_ ? tsig_->overhead() : 0)));
        if (tsig_) tsig_->sign(wire, now());
        if (options_.sign) TRY(options_.sign(wire));
        if (options_.inspect) sent_ = wire;
        return wire;
    }

    Result<> send_datagram() {
        const Bytes wire = TRY(signed_request());
        Descriptor socket = TRY(calling_socket(SOCK_DGRAM, remote_.address, remote_.via));
        SocketAddress peer(remote_.address);
        if (::connect(socket.get(), peer.get(), peer.size) != 0) return Error{system_error_text()};
        udp_ = std::make_unique<UdpSocket>(loop_, std::move(socket),
                                           [this](const Result<ByteView>& datagram, const auto&) {
                                               if (datagram)
                                                   on_wire(*datagram);
                                               else
                                                   finish(datagram.error());
                                           });
        return udp_->send(wire);
    }

    /// Only a query may be sent twice, as it is if the server has just closed a kept connection.
    bool shares_lines() const { return request_.opcode == Opcode::query && !options_.sign; }

    Result<> send_on_stream() {
        const Bytes wire = TRY(signed_request());
        Stream::Events events{
            .message = [this](ByteView message) { on_wire(message); },
            .ended = [this] { on_broken(fail("the connection closed before the answer was complete")); },
            .failed = [this](const Error& error) { on_broken(error); }};
        stream_ = shares_lines() && !is_retry_ ? loop_.idle_lines().take(remote_) : nullptr;
        is_on_trial_ = stream_ != nullptr;
        if (stream_) {
            stream_->set_events(std::move(events));
        } else {
            stream_ = std::make_unique<Stream>(loop_, std::move(events));
            TRY(stream_->connect(remote_));
        }
        return stream_->send(wire);
    }

    void on_broken(const Error& error) {
        if (!is_on_trial_) return finish(error);
        is_retry_ = true;
        start(Transport::tcp);
    }

    void await_message() {
        timer_.start(options_.timeout,
                     [this] { finish(fail("no answer within {}", format_duration(options_.timeout))); });
    }

    void on_wire(ByteView wire) {
        const auto keep_alive = shared_from_this();
        if (udp_ && (wire.size() < header_size || load_u16(wire.data()) != request_.id)) return;
        constexpr uint8_t truncation_bit = 0x02;
        if (udp_ && (wire[2] & truncation_bit) != 0) {
            start(Transport::tcp);
            return;
        }
        if (is_on_trial_ && (wire.size() < header_size || load_u16(wire.data()) != request_.id))
            return on_broken(fail("an earlier answer went on"));
        is_on_trial_ = false;
        const Result<bool> last = take(wire);
        if (!last) return finish(last.error());
        if (!*last) return await_message();
        if (stream_ && shares_lines()) loop_.idle_lines().keep(remote_, std::move(stream_));
        finish({});
    }

    Result<bool> take(ByteView wire) {
        Message response = TRY(parse_message(wire));
        if (!response.response || response.id != request_.id || response.opcode != request_.opcode ||
            (response.question && response.question != request_.question))
            return fail("the response does not match the request");
        if (tsig_) TRY(tsig_->verify_response(wire, response, now()));
        if (options_.inspect) TRY(options_.inspect(sent_, wire));
        const bool last = TRY(on_message_(std::move(response)));
        if (last && tsig_ && !tsig_->all_verified()) return fail("the last message is not signed");
        return last;
    }

    void finish(Result<> result) {
        const auto keep_alive = shared_from_this();
        timer_.cancel();
        udp_.reset();
        stream_.reset();
        if (const Done done = std::exchange(done_, nullptr); done) done(std::move(result));
    }

    Loop& loop_;
    Remote remote_;
    Message request_;
    ExchangeOptions options_;
    Bytes sent_;
    OnMessage on_message_;
    Done done_;
    std::optional<TsigSession> tsig_;
    Timer timer_;
    std::unique_ptr<UdpSocket> udp_;
    std::unique_ptr<Stream> stream_;
    /// The stream is a kept one, and has not answered yet.
    bool is_on_trial_ = false;
    bool is_retry_ = false;
};

Pending begin_exchange(std::shared_ptr<Exchange> exchange, Transport transport) {
    exchange->start(transport);
    Exchange* started = exchange.get();
    return {started, [exchange = std::move(exchange)](void* /*same*/) mutable {
                exchange->cancel();
                exchange.reset();
            }};
}

} // namespace

Pending exchange(Loop& loop, const Remote& remote, Message request, ExchangeOptions options,
                 std::function<void(Result<Message>)> done) {
    auto response = std::make_shared<Message>();
    auto keep = [response](Message message) -> Result<bool> {
        *response = std::move(message);
        return true;
    };
    auto hand_over = [response, done = std::move(done)](const Result<>& result) {
        done(result ? Result<Message>(std::move(*response)) : result.error());
    };
    const Transport transport = options.transport;
    return begin_exchange(
        std::make_shared<Exchange>(loop, remote, std::move(request), std::move(options), keep, hand_over),
        transport);
}

Pending exchange_stream(Loop& loop, const Remote& remote, Message request, Duration timeout,
                        std::function<Result<bool>(Message)> on_message, std::function<void(Result<>)> done) {
    return begin_exchange(std::make_shared<Exchange>(loop, remote, std::move(request),
                                                     ExchangeOptions{.timeout = timeout},
                                                     std::move(on_message), std::move(done)),
                          Transport::tcp);
}

} // namespace hsync
