#include "agent/survey/asker.h"
#include "common/net/server.h"
#include "common/net/socket.h"
#include "proto-tests/unit/support/dns.h"

namespace hsync::agent {
namespace {

Address free_loopback_address() {
    const Descriptor socket =
        test::must(serving_socket(SOCK_STREAM, test::must(Address::parse("127.0.0.1", 0))));
    SocketAddress bound;
    REQUIRE(::getsockname(socket.get(), bound.get(), &bound.size) == 0);
    return bound.address();
}

/// A nameserver on loopback that answers over some transports only.
struct MoodyServer {
    MoodyServer() { test::must(server.listen(address)); }

    /// Returns how many of the queries were answered.
    size_t ask(size_t queries, Duration timeout) {
        size_t answered = 0;
        size_t open = queries;
        for (size_t i = 0; i < queries; ++i)
            asker.ask(address, make_request(Opcode::query, test::name("a.test."), RRType::SOA),
                      Transport::udp, timeout, [&](const Result<Message>& response) {
                          if (response) ++answered;
                          if (--open == 0) loop.stop();
                      });
        loop.run();
        return answered;
    }

    std::set<Transport> answers_over;
    std::map<Transport, size_t> heard;
    Loop loop;
    Address address = free_loopback_address();
    Server server{loop, [this](const RequestPtr& request) {
                      ++heard[request->transport];
                      if (answers_over.contains(request->transport))
                          request->reply(make_response(request->message));
                  }};
    Asker asker{loop};
};

} // namespace

TEST_CASE_METHOD(MoodyServer, "a survey's query that is lost over UDP goes again over TCP") {
    answers_over = {Transport::tcp};
    CHECK(ask(1, 1s) == 1);
    CHECK(heard == std::map<Transport, size_t>{{Transport::udp, 1}, {Transport::tcp, 1}});
}

TEST_CASE_METHOD(MoodyServer, "queries do not queue up behind a dead server, and it is asked again later") {
    CHECK(ask(1000, 100ms) == 0);
    CHECK(heard[Transport::udp] <= 2 * Asker::most_at_once);
    answers_over = {Transport::udp};
    CHECK(ask(200, 10s) == 200);
}

} // namespace hsync::agent
