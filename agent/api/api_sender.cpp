#include "agent/api/api_sender.h"

#include "agent/api/endpoints.h"
#include "agent/wire/chunk.h"
#include "agent/wire/http.h"
#include "agent/wire/message_json.h"
#include "common/base/text.h"
#include "common/net/stream.h"

#include <algorithm>

namespace hsync::agent {
namespace {

constexpr std::ptrdiff_t most_lines_per_peer = 16;
/// Longer than the usual time between BEATs, and shorter than the other end keeps it.
constexpr Duration line_idle_limit = 45s;

std::string host_name_of(const Service& service) {
    std::string host = service.host.text();
    host.pop_back();
    return host;
}

Result<Ack> ack_in(const HttpMessage& response, const Envelope& request) {
    if (response.status == static_cast<unsigned>(HttpStatus::ok))
        return read_ack(request, response.body).within("a bad answer");
    const auto fields = Fields::parse(response.body);
    const std::string reason = fields ? printable(fields->text_or_empty("error").substr(0, 400)) : "";
    return fail("HTTP status {}{}{}", response.status, reason.empty() ? "" : ": ", reason);
}

} // namespace

/// One connection, which carries one message at a time.
class ApiSender::Line : Pinned {
public:
    Line(ApiSender& sender, Name peer, Address address, size_t address_index)
        : sender_(sender), peer_(std::move(peer)), address_(address), address_index_(address_index),
          pem_(sender.pem_),
          stream_(sender.station_.loop, {.ended = [this] { on_end(); },
                                         .failed = [this](const Error& error) { give_up(error); },
                                         .octets = [this](ByteView octets) { on_octets(octets); }}),
          timer_(sender.station_.loop) {}

    Result<> connect(const Service& service) {
        Remote remote = sender_.station_.remote(peer_, address_);
        remote.tls = TRY(TlsContext::load({.pem = *pem_,
                                           .protocol = std::string(api_protocol),
                                           .server_name = host_name_of(service),
                                           .judge = [this](ByteView der) { return judge(der); }}));
        return stream_.connect(remote).within(address_.text());
    }

    bool is_busy_with(const Name& peer) const { return done_ && peer_ == peer; }

    /// Either end's certificate may have been rolled since the handshake.
    bool is_free_for(const Name& peer, const Address& address) const {
        return !done_ && peer_ == peer && address_ == address && pem_ == sender_.pem_ && certificate_ &&
               sender_.station_.directory.is_certificate_of(peer, *certificate_);
    }

    Result<> post(const Envelope& envelope, const std::string& request, Duration timeout, Done done) {
        TRY(stream_.send_octets(as_bytes(request)).within(address_.text()));
        request_ = envelope;
        done_ = std::move(done);
        timer_.start(timeout,
                     [this, timeout] { give_up(fail("no answer within {}", format_duration(timeout))); });
        return {};
    }

    void close() {
        sender_.lines_.remove_if([this](const auto& each) { return each.get() == this; });
    }

private:
    Result<> judge(ByteView der) {
        certificate_ = TRY(Fingerprint::of(der));
        if (sender_.station_.directory.is_certificate_of(peer_, *certificate_)) return {};
        return fail("its certificate does not match its TLSA record");
    }

    void on_octets(ByteView octets) {
        if (octets.empty()) return;
        if (!done_) return close();
        reader_.add(as_text(octets));
        const auto response = reader_.next();
        if (!response) return give_up(response.error());
        if (*response) finish(**response);
    }

    void on_end() {
        reader_.end();
        const auto response = reader_.next();
        if (done_ && response && *response) return finish(**response);
        give_up(fail("the connection closed before the answer was complete"));
    }

    void finish(const HttpMessage& response) {
        Result<Ack> ack = ack_in(response, request_);
        if (!ack) return give_up(ack.error());
        const Done done = std::exchange(done_, nullptr);
        if (response.is_last || !reader_.is_between_messages())
            close();
        else
            timer_.start(line_idle_limit, [this] { close(); });
        done(std::move(ack));
    }

    void give_up(const Error& cause) {
        if (!done_) return close();
        const auto failures = sender_.bad_addresses_.find(peer_);
        if (failures != sender_.bad_addresses_.end() && failures->second == address_index_)
            ++failures->second;
        const Error error = fail("{}: {}", address_.text(), cause.message);
        const Done done = std::move(done_);
        close();
        done(error);
    }

    ApiSender& sender_;
    Name peer_;
    Address address_;
    size_t address_index_;
    std::shared_ptr<const std::string> pem_;
    Stream stream_;
    Timer timer_;
    std::optional<Fingerprint> certificate_;
    HttpReader reader_{HttpReader::Kind::responses, largest_payload};
    Envelope request_;
    Done done_;
};

ApiSender::ApiSender(const Station& station) : station_(station) {}
ApiSender::~ApiSender() = default;

bool ApiSender::has_room(const Name& peer) const {
    return std::ranges::count_if(lines_, [&](const auto& line) { return line->is_busy_with(peer); }) <
           most_lines_per_peer;
}

Result<ApiSender::Line*> ApiSender::line_to(const Name& peer, const ApiContact& contact) {
    const size_t index = bad_addresses_[peer];
    const Address& address = contact.addresses[index % contact.addresses.size()];
    for (const auto& line : lines_)
        if (line->is_free_for(peer, address)) return line.get();
    auto line = std::make_unique<Line>(*this, peer, address, index);
    if (const auto connected = line->connect(contact.service); !connected) {
        ++bad_addresses_[peer];
        return connected.error();
    }
    return lines_.emplace_back(std::move(line)).get();
}

Result<> ApiSender::send(const Envelope& envelope, Duration timeout, Done done) {
    const ApiContact* contact = station_.directory.find_api(envelope.to);
    if (contact == nullptr) return fail("its API's records are not known");
    const Service& service = contact->service;
    const std::string request =
        http_post(fmt::format("{}:{}", host_name_of(service), service.port),
                  service.path + std::string(endpoint_of(envelope.body)), message_json(envelope));
    Line* line = TRY(line_to(envelope.to, *contact));
    Result<> posted = line->post(envelope, request, timeout, std::move(done));
    if (!posted) line->close();
    return posted;
}

} // namespace hsync::agent
