#include "common/daemon/http_listener.h"

#include "common/base/files.h"
#include "common/base/text.h"
#include "common/base/workers.h"
#include "common/net/rate_limit.h"
#include "common/net/socket.h"

#include <httplib.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>

namespace hsync {
namespace {

using SteadyClock = std::chrono::steady_clock;

constexpr size_t most_http_clients = 64;
constexpr size_t largest_http_request = 16384;
constexpr Duration http_request_time = 5s;
constexpr Duration http_answer_time = 10s;
constexpr Duration http_connection_time = 60s;

/// cpp-httplib's own stream limits neither the size of a request nor its time as a whole.
class BoundedStream final : public httplib::Stream {
public:
    explicit BoundedStream(int socket) : socket_(socket) {}

    bool is_readable() const override { return await(POLLIN, http_request_time); }
    bool is_writable() const override { return await(POLLOUT, http_connection_time); }
    socket_t socket() const override { return socket_; }
    void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
    void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}

    ssize_t read(char* into, size_t size) override {
        if (taken_ == filled_) {
            if (filled_ == request_.size() || !is_readable()) return -1;
            const ssize_t received = ::recv(socket_, &request_.at(filled_), request_.size() - filled_, 0);
            if (received <= 0) return -1;
            filled_ += static_cast<size_t>(received);
        }
        size = std::min(size, filled_ - taken_);
        std::copy_n(&request_.at(taken_), size, into);
        taken_ += size;
        return static_cast<ssize_t>(size);
    }

    ssize_t write(const char* from, size_t size) override {
        for (std::string_view rest(from, size); !rest.empty();) {
            const ssize_t sent = is_writable() ? ::send(socket_, rest.data(), rest.size(), MSG_NOSIGNAL) : 0;
            if (sent == 0 || (sent < 0 && errno != EAGAIN)) return -1;
            if (sent > 0) rest.remove_prefix(static_cast<size_t>(sent));
        }
        return static_cast<ssize_t>(size);
    }

private:
    bool await(short event, Duration limit) const {
        pollfd watched{.fd = socket_, .events = event};
        while (SteadyClock::now() < opened_ + limit && !Workers::stopping())
            if (::poll(&watched, 1, 100) > 0) return true;
        return false;
    }

    int socket_;
    SteadyClock::time_point opened_ = SteadyClock::now();
    std::array<char, largest_http_request> request_{};
    size_t filled_ = 0;
    size_t taken_ = 0;
};

bool is_known_host(std::string_view header, const std::vector<std::string>& hosts) {
    if (header.empty() || header.starts_with('[')) return true;
    std::string host = lowercase(header.substr(0, header.find(':')));
    if (host.ends_with('.')) host.pop_back();
    return host == "localhost" || Address::parse(host) || std::ranges::count(hosts, host) > 0;
}

/// This release of cpp-httplib mishandles ranges, and its Brotli takes seconds for a megabyte.
void simplify_request(httplib::Request& request) {
    request.ranges.clear();
    const bool takes_gzip = request.get_header_value("Accept-Encoding").find("gzip") != std::string::npos;
    request.headers.erase("Accept-Encoding");
    if (takes_gzip) request.set_header("Accept-Encoding", "gzip");
}

} // namespace

/// We accept connections ourselves, and cpp-httplib reads the request and writes the response.
class HttpListener::Engine final : httplib::Server {
    struct HttpClient {
        Descriptor socket;
        Address source;
        std::atomic<bool> has_asked = false;
    };

public:
    Engine(Loop& loop, Descriptor socket, const Address& address, std::vector<std::string> hosts,
           HttpListener::Handler handler)
        : loop_(loop), socket_(std::move(socket)), address_(address), hosts_(std::move(hosts)),
          handler_(std::move(handler)) {
        set_default_headers({{"Cache-Control", "no-store"}, {"X-Content-Type-Options", "nosniff"}});
        set_pre_routing_handler([this](const httplib::Request& request, httplib::Response& response) {
            const HttpResponse ours = respond_to(request);
            response.status = ours.status;
            response.set_content(ours.body, ours.content_type);
            for (const auto& [name, value] : ours.headers)
                response.set_header(name, value);
            return HandlerResponse::Handled;
        });
        acceptor_ = std::jthread([this](const std::stop_token& stop) { accept_until(stop); });
    }

    const Address& address() const { return address_; }

private:
    void accept_until(const std::stop_token& stop) {
        const Descriptor bell(::eventfd(0, EFD_CLOEXEC));
        const std::stop_callback ring(stop, [&bell] { ::eventfd_write(bell.get(), 1); });
        std::array<pollfd, 2> watched{
            {{.fd = socket_.get(), .events = POLLIN}, {.fd = bell.get(), .events = POLLIN}}};
        while (::poll(watched.data(), watched.size(), bell ? -1 : 100), !stop.stop_requested()) {
            // Those that have given way keep their threads for a moment. And for lack of descriptors,
            // accepting fails while the socket stays readable.
            if (busy_threads_ >= 2 * most_http_clients || !accept_client()) std::this_thread::sleep_for(10ms);
        }
    }

    bool accept_client() {
        SocketAddress peer;
        Descriptor socket(::accept4(socket_.get(), peer.get(), &peer.size, SOCK_CLOEXEC | SOCK_NONBLOCK));
        if (!socket) return false;
        make_room();
        const auto client = std::make_shared<HttpClient>();
        client->socket = std::move(socket);
        client->source = peer.address();
        clients_.push_back(client);
        ++busy_threads_;
        workers_.submit([this, client] { serve_client(*client); });
        return true;
    }

    /// One that has yet to send its request gives way first.
    void make_room() {
        std::vector<std::shared_ptr<HttpClient>> open;
        std::vector<OpenConnection> standings;
        for (const std::weak_ptr<HttpClient>& each : clients_) {
            if (const auto client = each.lock()) {
                standings.push_back({client->source, client->has_asked ? 1U : 0U});
                open.push_back(client);
            }
        }
        if (open.size() >= most_http_clients) {
            const auto leaving = open.begin() + static_cast<ptrdiff_t>(first_to_give_way(standings));
            ::shutdown((*leaving)->socket.get(), SHUT_RDWR);
            open.erase(leaving);
        }
        clients_.assign(open.begin(), open.end());
    }

    void serve_client(HttpClient& client) {
        Workers::step_aside();
        BoundedStream stream(client.socket.get());
        bool closed = false;
        if (stream.is_readable())
            process_request(stream, true, closed, [&client](httplib::Request& request) {
                client.has_asked = true;
                simplify_request(request);
            });
        --busy_threads_;
    }

    HttpResponse respond_to(const httplib::Request& request) {
        if (request.method != "GET" && request.method != "HEAD")
            return {.status = 405, .body = "this listener only reads\n", .headers = {{"Allow", "GET, HEAD"}}};
        if (address_.is_loopback() && !is_known_host(request.get_header_value("Host"), hosts_))
            return {.status = 403, .body = "this host name is not listed under http.hosts\n"};
        const HttpRequest ours{request.path, {request.params.begin(), request.params.end()}};
        const auto deadline = SteadyClock::now() + http_answer_time;
        Result<HttpResponse> response = call_on_loop<HttpResponse>(
            loop_, lifetime_,
            [this, ours](Deliver<HttpResponse> deliver) { handler_(ours, std::move(deliver)); },
            [deadline]() -> Result<> {
                if (SteadyClock::now() < deadline && !Workers::stopping()) return {};
                return fail("the daemon has not answered within {}", format_duration(http_answer_time));
            });
        if (!response) return {.status = 503, .body = printable(response.error().message) + "\n"};
        return *std::move(response);
    }

    Loop& loop_;
    Descriptor socket_;
    Address address_;
    std::vector<std::string> hosts_;
    HttpListener::Handler handler_;
    /// Oldest first. Only the acceptor touches the list.
    std::vector<std::weak_ptr<HttpClient>> clients_;
    std::atomic<size_t> busy_threads_ = 0;
    Lifetime lifetime_;
    Workers workers_{1};
    std::jthread acceptor_;
};

HttpListener::HttpListener(std::unique_ptr<Engine> engine) : engine_(std::move(engine)) {}

HttpListener::~HttpListener() = default;

Result<std::unique_ptr<HttpListener>> HttpListener::open(Loop& loop, const Address& address,
                                                         std::vector<std::string> hosts, Handler handler) {
    const std::string what = "cannot listen for HTTP on " + address.text();
    Descriptor socket = TRY(serving_socket(SOCK_STREAM, address).within(what));
    SocketAddress bound;
    if (::listen(socket.get(), SOMAXCONN) != 0 || ::getsockname(socket.get(), bound.get(), &bound.size) != 0)
        return fail("{}: {}", what, system_error_text());
    auto engine = std::make_unique<Engine>(loop, std::move(socket), bound.address(), std::move(hosts),
                                           std::move(handler));
    return std::unique_ptr<HttpListener>(new HttpListener(std::move(engine)));
}

const Address& HttpListener::address() const {
    return engine_->address();
}

} // namespace hsync
