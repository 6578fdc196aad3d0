#include "agent/api/api_receiver.h"

#include "agent/api/endpoints.h"
#include "agent/json/fields.h"
#include "agent/wire/chunk.h"
#include "agent/wire/http.h"
#include "agent/wire/message_json.h"
#include "common/base/clock.h"
#include "common/base/refusal_log.h"
#include "common/net/stream.h"
#include "common/net/tcp_listener.h"

#include <algorithm>

namespace hsync::agent {
namespace {

// Strangers are counted apart, so that they cannot crowd out a peer that has shaken hands.
constexpr size_t most_handshakes = 128;
constexpr size_t most_callers_per_certificate = 32;
constexpr size_t most_callers = 512;

constexpr Duration handshake_limit = 5s;
constexpr Duration request_limit = 10s;
constexpr Duration caller_idle_limit = 60s;
/// Closing at once could reset the connection before the caller has read why.
constexpr Duration linger = 1s;
constexpr size_t most_unsent = size_t{64} << 10;

} // namespace

/// One connection, whose requests are served one after the other.
class ApiReceiver::Caller : Pinned {
public:
    explicit Caller(ApiReceiver& api)
        : api_(api), stream_(api.station_.loop, {.ended = [this] { on_end(); },
                                                 .failed = [this](const Error& error) { on_failure(error); },
                                                 .octets = [this](ByteView octets) { on_octets(octets); }}),
          timer_(api.station_.loop) {}

    Result<> accept(uv_stream_t* listener) {
        source_ = TRY(stream_.accept(listener, api_.tls_));
        close_in(handshake_limit);
        Result<> admitted = api_.handshakes_.admit(source_, now());
        if (!admitted)
            log::refusal("refused an API connection from {}: {}", source_.host_text(),
                         admitted.error().message);
        return admitted;
    }
    const Address& source() const { return source_; }
    bool is_stranger() const { return !certificate_; }

private:
    enum class State : uint8_t { idle, reading, answering, closing };

    void close() {
        api_.callers_.remove_if([this](const auto& each) { return each.get() == this; });
    }
    void close_in(Duration delay) {
        timer_.start(delay, [this] { close(); });
    }

    void on_end() {
        has_ended_ = true;
        if (state_ != State::answering) close();
    }

    void on_failure(const Error& error) {
        if (is_stranger())
            log::refusal("refused an API connection from {}: {}", source_.host_text(), error.message);
        close();
    }

    void on_octets(ByteView octets) {
        if (state_ == State::closing || !stream_.tls()->is_established()) return;
        if (is_stranger() && !admit()) return close();
        reader_.add(as_text(octets));
        if (state_ != State::answering)
            read_request();
        else if (reader_.unread() > largest_payload)
            close();
    }

    Result<> admit() {
        Fingerprint certificate = TRY(Fingerprint::of(stream_.tls()->peer_certificates().at(0)));
        api_.make_room(most_callers_per_certificate, [&](const Caller& other) {
            return other.certificate_ && other.certificate_->has_key_of(certificate);
        });
        api_.make_room(most_callers, [](const Caller& other) { return !other.is_stranger(); });
        certificate_ = std::move(certificate);
        api_.handshakes_.refund(source_);
        return {};
    }

    void read_request() {
        if (reader_.is_between_messages()) return close_in(has_ended_ ? linger : caller_idle_limit);
        if (std::exchange(state_, State::reading) == State::idle) close_in(request_limit);
        const auto request = reader_.next();
        if (!request)
            return refuse(reader_.is_too_large() ? HttpStatus::too_large : HttpStatus::bad_request,
                          request.error());
        if (*request) return serve(**request);
        if (reader_.take_expectation() && !stream_.send_octets(as_bytes(http_continue))) close();
    }

    void serve(const HttpMessage& request) {
        const std::string_view target = request.target;
        const std::string_view endpoint =
            target.starts_with(api_base_path) ? target.substr(api_base_path.size()) : "";
        if (std::ranges::count(api_endpoints, endpoint) == 0)
            return refuse(HttpStatus::not_found,
                          fail("there is no such endpoint; try {}/hello", api_base_path));
        if (request.method != "POST") return refuse(HttpStatus::method_not_allowed, fail("use POST"));
        const auto envelope = read_message(request.body, "0");
        if (!envelope) return refuse(HttpStatus::bad_request, envelope.error());
        if (const std::string_view right = endpoint_of(envelope->body); right != endpoint)
            return refuse(HttpStatus::bad_request,
                          fail("a {} goes to {}{}", verb_of(envelope->body), api_base_path, right));
        if (const auto addressed = check_addressing(*envelope); !addressed)
            return refuse(HttpStatus::forbidden, addressed.error());

        state_ = State::answering;
        close_in(caller_idle_limit);
        api_.deliver_(*envelope, lifetime_.guard(
                                     [this, envelope = *envelope, is_last = request.is_last](const Ack& ack) {
                                         respond(HttpStatus::ok, ack_json(envelope, ack, now()), is_last);
                                     }));
    }

    /// The handshake showed that it is some peer's certificate. That may be another's, or withdrawn by now.
    Result<> check_addressing(const Envelope& envelope) const {
        const Station& station = api_.station_;
        if (!station.directory.is_certificate_of(envelope.from, *certificate_))
            return fail("the certificate matches no TLSA record of {}", envelope.from);
        if (envelope.to != station.identity)
            return fail("the message is for {}, and we are {}", envelope.to, station.identity);
        return {};
    }

    void refuse(HttpStatus status, const Error& error) {
        const std::string reason = error.message.substr(0, 400);
        log::refusal("refused an API request from {}: {}", source_.host_text(), reason);
        respond(status, fmt::format(R"({{"error":{}}})", json_string(reason)), true);
    }

    void respond(HttpStatus status, const std::string& json, bool is_last) {
        const bool sent = stream_.backlog() <= most_unsent &&
                          stream_.send_octets(as_bytes(http_response(status, json + "\n", is_last)));
        if (is_last || !sent) {
            state_ = State::closing;
            return close_in(linger);
        }
        // The next request waits for a new turn of the loop, so that one caller cannot hold it.
        timer_.start(reader_.unread() == 0 ? 0ms : 1ms, [this] {
            state_ = State::idle;
            read_request();
        });
    }

    ApiReceiver& api_;
    Stream stream_;
    Timer timer_;
    Address source_;
    std::optional<Fingerprint> certificate_;
    HttpReader reader_{HttpReader::Kind::requests, largest_payload};
    State state_ = State::idle;
    bool has_ended_ = false;
    Lifetime lifetime_;
};

ApiReceiver::ApiReceiver(const Station& station, Deliver deliver)
    : station_(station), deliver_(std::move(deliver)) {}
ApiReceiver::~ApiReceiver() = default;

Result<ApiReceiver::Listeners> ApiReceiver::open(const std::vector<Address>& addresses) {
    Listeners listeners;
    for (const Address& address : addresses) {
        auto& listener = listeners[address];
        if (listeners_.contains(address)) listener = listeners_.at(address);
        if (listener) continue;
        listener = TRY(TcpListener::open(station_.loop, address, [this](uv_stream_t* called) {
                           accept(called);
                       }).within("cannot listen on " + address.text()));
    }
    return listeners;
}

void ApiReceiver::listen(Listeners listeners) {
    if (listeners == listeners_) return;
    callers_.clear();
    listeners_ = std::move(listeners);
    for (const auto& [address, listener] : listeners_)
        log::info("listening on {} for the API", address.text());
}

Result<> ApiReceiver::use_certificate(const std::string& pem) {
    const auto judge = [this](ByteView der) -> Result<> {
        const Fingerprint certificate = TRY(Fingerprint::of(der));
        if (station_.directory.is_certificate_of_any(certificate)) return {};
        return fail("its certificate matches no peer's TLSA record");
    };
    tls_ = TRY(TlsContext::load({.pem = pem, .protocol = std::string(api_protocol), .judge = judge}));
    return {};
}

void ApiReceiver::accept(uv_stream_t* listener) {
    auto caller = std::make_unique<Caller>(*this);
    if (!caller->accept(listener)) return;
    make_room(most_handshakes, &Caller::is_stranger);
    callers_.push_back(std::move(caller));
}

void ApiReceiver::make_room(size_t most, const std::function<bool(const Caller&)>& is_of_kind) {
    std::vector<decltype(callers_)::iterator> kind;
    std::vector<OpenConnection> standings;
    for (auto caller = callers_.begin(); caller != callers_.end(); ++caller) {
        if (!is_of_kind(**caller)) continue;
        kind.push_back(caller);
        standings.push_back({(*caller)->source()});
    }
    if (kind.size() >= most) callers_.erase(kind[first_to_give_way(standings)]);
}

} // namespace hsync::agent
