#include "common/net/connection.h"

#include "common/base/log.h"
#include "common/base/refusal_log.h"

namespace hsync {
namespace {

constexpr Duration idle_limit = 30s;
/// A long answer is made only this far ahead of the client.
constexpr size_t write_ahead = size_t{256} << 10;
constexpr size_t most_backlog = size_t{2} << 20;
constexpr size_t most_backlog_of_a_stranger = size_t{128} << 10;
constexpr size_t most_open_requests = 256;

} // namespace

class Connection::Path : public ReplyPath {
public:
    explicit Path(Connection& connection) : connection_(connection.weak_from_this()) {
        ++connection.open_requests_;
        source = connection.peer_;
        const TlsSession* tls = connection.stream_.tls();
        transport = tls != nullptr ? Transport::tls : Transport::tcp;
        if (tls != nullptr) certificates = tls->peer_certificates();
    }

    ~Path() override {
        if (const auto connection = connection_.lock()) {
            --connection->open_requests_;
            connection->continue_sending();
        }
    }

    void send(ByteView wire) override {
        if (const auto connection = connection_.lock()) connection->send(wire);
    }

    void send_all(std::function<Result<std::optional<Bytes>>()> next) override {
        if (const auto connection = connection_.lock()) {
            connection->trusted_ = true;
            connection->long_answers_.push_back(std::move(next));
            connection->continue_sending();
        }
    }

    void trust() override {
        if (const auto connection = connection_.lock()) connection->trusted_ = true;
    }

    void dismiss() override {
        if (const auto connection = connection_.lock(); connection && !connection->trusted_)
            connection->close_soon();
    }

private:
    std::weak_ptr<Connection> connection_;
};

Connection::Connection(Loop& loop, const Reception& reception, std::function<void(Connection&)> closed)
    : loop_(loop), reception_(reception), closed_(std::move(closed)),
      stream_(loop, {.message = [this](ByteView wire) { on_message(wire); },
                     .ended =
                         [this] {
                             peer_ended_ = true;
                             continue_sending();
                         },
                     .failed =
                         [this](const Error& error) {
                             log::debug("connection from {}: {}", peer_.text(), error.message);
                             close_soon();
                         },
                     .wrote =
                         [this] {
                             stay_open();
                             continue_sending();
                         }}),
      timer_(loop) {}

Result<> Connection::accept(uv_stream_t* listener, std::shared_ptr<const TlsContext> tls) {
    const bool encrypted = tls != nullptr;
    peer_ = TRY(stream_.accept(listener, std::move(tls)));
    if (encrypted) TRY(reception_.admit_stranger(peer_, Transport::tls));
    stay_open();
    return {};
}

void Connection::on_message(ByteView wire) {
    if (closing_) return;
    if (open_requests_ + long_answers_.size() >= most_open_requests) {
        log::refusal("closed a connection from {}: {} requests wait for answers", peer_.host_text(),
                     most_open_requests);
        return close_soon();
    }
    stay_open();
    reception_.receive(wire, std::make_unique<Path>(*this));
}

void Connection::send(ByteView wire) {
    if (closing_) return;
    const bool lags =
        stream_.is_blocked() && stream_.backlog() > (trusted_ ? most_backlog : most_backlog_of_a_stranger);
    if (lags) log::refusal("closed a connection from {}: too many answers are unread", peer_.host_text());
    if (lags || !stream_.send(wire)) close_soon();
}

void Connection::continue_sending() {
    while (!closing_ && !long_answers_.empty() && stream_.backlog() < write_ahead) {
        const auto next = long_answers_.front()();
        if (!next) {
            log::warning("cannot finish the answer to {}: {}", peer_.host_text(), next.error().message);
            close_soon();
        } else if (const std::optional<Bytes>& wire = *next) {
            send(*wire);
        } else {
            long_answers_.pop_front();
        }
    }
    if (peer_ended_ && open_requests_ == 0 && long_answers_.empty() && stream_.backlog() == 0) close_soon();
}

void Connection::stay_open() {
    if (closing_) return;
    last_active_ = uv_now(loop_.native());
    timer_.start(idle_limit, [this] { close_soon(); });
}

void Connection::close_soon() {
    closing_ = true;
    timer_.start(0ms, [this, closed = closed_] { closed(*this); });
}

} // namespace hsync
