#include "common/base/log.h"
#include "common/net/reception.h"
#include "proto-tests/unit/support/dns.h"

using namespace hsync;
using namespace hsync::test;

namespace {

class SilentPath : public ReplyPath {
public:
    SilentPath() { source = must(Address::parse("192.0.2.1")); }
    void send(ByteView /*wire*/) override {}
    void send_all(std::function<Result<std::optional<Bytes>>()> /*next*/) override {}
};

/// How many of 4000 unsigned requests reach a handler that gives each this answer.
size_t handled_of_4000(Opcode opcode, Rcode rcode) {
    size_t handled = 0;
    const Reception reception([&](const RequestPtr& request) {
        ++handled;
        request->reply(make_response(request->message, rcode));
    });
    const Bytes wire = must(encode(make_request(opcode, name("z.test"), RRType::SOA)));
    log::configure(log::Level::error, log::Format::text);
    for (int i = 0; i < 4000; ++i)
        reception.receive(wire, std::make_unique<SilentPath>());
    log::configure(log::Level::info, log::Format::text);
    return handled;
}

} // namespace

TEST_CASE("a stranger may ask 1000 times at once, and then 200 times a second") {
    StrangerLimit limit;
    const Address source = must(Address::parse("2001:db8::1"));
    const auto admitted = [&](Duration when) {
        size_t count = 0;
        while (count < 5000 && limit.admit(source, from_unix_seconds(1'800'000'000) + when))
            ++count;
        return count;
    };
    CHECK(admitted(0s) == 1000);
    CHECK(admitted(1s) == 200);
    limit.refund(must(Address::parse("2001:db8:0:ff::2")));
    CHECK(admitted(1s) == 1);
    CHECK(admitted(1h) == 1000);
    CHECK(admitted(-1h) == 1000);
}

TEST_CASE("a NOTIFY that the handler accepts does not count against the rate") {
    CHECK(handled_of_4000(Opcode::notify, Rcode::noerror) == 4000);
    CHECK(handled_of_4000(Opcode::notify, Rcode::refused) < 4000);
}

TEST_CASE("the network with the most connections gives way, with its least worthy") {
    const auto from = [](std::string_view address, uint64_t worth) {
        return OpenConnection{must(Address::parse(address)), worth};
    };
    CHECK(first_to_give_way({from("192.0.2.1", 1), from("2001:db8::1", 3), from("2001:db8::2", 2)}) == 2);
    CHECK(first_to_give_way({from("192.0.2.1", 2), from("192.0.2.2", 1), from("192.0.2.3", 1)}) == 1);
}
