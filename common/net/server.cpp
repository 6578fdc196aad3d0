#include "common/net/server.h"

#include "common/base/refusal_log.h"
#include "common/net/connection.h"
#include "common/net/tcp_listener.h"
#include "common/net/udp_socket.h"

#include <list>

namespace hsync {
namespace {

/// Of each kind: strangers are counted apart, so that they cannot displace a transfer.
constexpr size_t most_connections = 512;

class DatagramPath : public ReplyPath {
public:
    DatagramPath(std::weak_ptr<UdpSocket> socket, const UdpSocket::Path& path)
        : socket_(std::move(socket)), path_(path) {
        source = path.peer.address();
    }

    void send(ByteView wire) override {
        if (const auto socket = socket_.lock()) socket->reply(wire, path_);
    }

    void send_all(std::function<Result<std::optional<Bytes>>()> next) override {
        const auto first = next();
        if (!first) return;
        if (const std::optional<Bytes>& wire = *first) send(*wire);
    }

private:
    std::weak_ptr<UdpSocket> socket_;
    UdpSocket::Path path_;
};

} // namespace

struct Server::State {
    Result<> listen_udp(const Address& address) {
        Descriptor socket = TRY(serving_socket(SOCK_DGRAM, address));
        std::shared_ptr<UdpSocket>& slot = udp_sockets.emplace_back();
        slot = std::make_shared<UdpSocket>(
            loop, std::move(socket),
            [this, &slot](const Result<ByteView>& wire, const UdpSocket::Path& path) {
                if (wire) reception.receive(*wire, std::make_unique<DatagramPath>(slot, path));
            });
        return {};
    }

    Result<> listen_tcp(const Address& address, bool encrypted) {
        auto listener = TRY(TcpListener::open(
            loop, address, [this, encrypted](uv_stream_t* called) { accept(called, encrypted); }));
        listeners.push_back(std::move(listener));
        return {};
    }

    /// Keeps the number of connections of one kind below the limit.
    void make_room(bool trusted) {
        if (connections.size() < most_connections) return;
        std::vector<Connection*> kind;
        std::vector<OpenConnection> standings;
        for (const auto& [connection, owner] : connections) {
            if (connection->is_trusted() != trusted) continue;
            kind.push_back(connection);
            standings.push_back(connection->standing());
        }
        if (kind.size() < most_connections) return;
        const size_t index = first_to_give_way(standings);
        log::refusal("closed a connection from {}: {} are open", standings[index].source.host_text(),
                     most_connections);
        connections.erase(kind[index]);
    }

    void accept(uv_stream_t* listener, bool encrypted) {
        auto connection = std::make_shared<Connection>(
            loop, reception, [this](Connection& closed) { connections.erase(&closed); });
        if (!connection->accept(listener, encrypted ? tls : nullptr)) return;
        make_room(false);
        make_room(true);
        connections.emplace(connection.get(), connection);
    }

    Loop& loop;
    Reception reception;
    std::shared_ptr<const TlsContext> tls;
    std::list<std::shared_ptr<UdpSocket>> udp_sockets;
    std::vector<std::unique_ptr<TcpListener>> listeners;
    std::map<Connection*, std::shared_ptr<Connection>> connections;
};

Server::Server(Loop& loop, Reception::Handler handler)
    : state_(new State{loop, Reception(std::move(handler))}) {}

Server::~Server() = default;

Result<> Server::listen(const Address& address) {
    const std::string where = "cannot listen on " + address.text();
    TRY(state_->listen_udp(address).within(where));
    return state_->listen_tcp(address, false).within(where);
}

Result<> Server::listen_tls(const Address& address) {
    return state_->listen_tcp(address, true).within("cannot listen on " + address.text());
}

void Server::set_key_finder(Reception::KeyFinder finder) {
    state_->reception.set_key_finder(std::move(finder));
}

void Server::set_remotes(const std::vector<Remote>& remotes) {
    state_->reception.set_remotes(remotes);
}

void Server::set_credentials(const std::vector<TsigKey>& keys, std::shared_ptr<const TlsContext> tls) {
    state_->reception.set_keys(keys);
    state_->tls = std::move(tls);
}

} // namespace hsync
