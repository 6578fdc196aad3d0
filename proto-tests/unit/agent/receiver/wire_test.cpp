#include "agent/delegation/bootstrap.h"
#include "agent/delegation/dsync.h"
#include "agent/delegation/key_state.h"
#include "agent/errands/parent_caller.h"
#include "agent/survey/responses.h"
#include "common/base/clock.h"
#include "common/base/encoding.h"
#include "proto-tests/unit/agent/receiver/support.h"

namespace hsync::agent::receiver {

TEST_CASE("SIG(0) covers every octet of a message, with each algorithm") {
    const Sig0Signer signer = new_signer(GENERATE(from_range(all_algorithms)));
    const Bytes key = signer.key_rdata();
    Bytes wire = must(encode(make_key_inquiry(the_child(), 1)));
    const size_t plain_size = wire.size();
    must(signer.sign(wire, noon));
    CHECK(wire.size() - plain_size <= signer.overhead());
    const auto verifies = [&](const Bytes& octets) {
        const auto message = parse_message(octets);
        if (!message) return false;
        const auto sig0 = read_sig0(octets, *message);
        return sig0 && *sig0 && (*sig0)->verifies(key);
    };
    REQUIRE(verifies(wire));
    for (size_t at = 0; at < wire.size(); ++at) {
        // RFC 2931 leaves the SIG record's class and TTL unsigned.
        if (at >= plain_size + 3 && at < plain_size + 9) continue;
        Bytes altered = wire;
        altered[at] ^= 1;
        if (verifies(altered)) FAIL("octet " << at << " is not covered");
    }
}

TEST_CASE("SIG(0) must be last, timely, and by a key that may authenticate") {
    const Sig0Signer signer = new_signer();
    const Message query = make_key_inquiry(the_child(), 1);
    Bytes wire = must(encode(query));
    CHECK_FALSE(must(read_sig0(wire, query)));
    must(signer.sign(wire, noon));
    must(signer.sign(wire, noon));
    CHECK_THAT(error_of(read_sig0(wire, must(parse_message(wire)))), Contains("not the last"));

    const Sig0 sig0 = signature_on(query, signer);
    must(sig0.check_time(noon + 300s, 10min));
    CHECK_FALSE(sig0.check_time(noon + 301s, 1h));
    CHECK_FALSE(sig0.check_time(noon - 301s, 1h));
    CHECK_THAT(error_of(sig0.check_time(noon, 1min)), Contains("more than 1m"));

    Bytes key = signer.key_rdata();
    must(check_key_rdata(key));
    CHECK_FALSE(check_key_rdata(ByteView(key).first(10)));
    key[0] |= 0x80;
    CHECK_THAT(error_of(check_key_rdata(key)), Contains("flags"));
}

TEST_CASE("a signed response is bound to its request, its signer and its time") {
    const Sig0Signer signer = new_signer();
    const std::vector keys{new_signer().key_rdata(), signer.key_rdata()};
    const Message query = make_key_inquiry(the_child(), 1);
    const Bytes request = must(encode(query));
    Bytes response = must(encode(make_response(query)));
    CHECK_THAT(error_of(verify_response(request, response, signer.name, keys, noon)), Contains("not signed"));
    must(signer.sign(response, noon, request));
    must(verify_response(request, response, signer.name, keys, noon));
    CHECK_FALSE(
        verify_response(must(encode(make_key_inquiry(the_child(), 2))), response, signer.name, keys, noon));
    CHECK_FALSE(verify_response(request, response, name("other."), keys, noon));
    CHECK_FALSE(verify_response(request, response, signer.name, {keys[0]}, noon));
    CHECK_FALSE(verify_response(request, response, signer.name, keys, noon + 1h));
}

TEST_CASE("DSYNC has the layout of RFC 9859") {
    const Bytes rdata = must(from_hex("003b0114ef066e6f74696679076578616d706c6500"));
    const Dsync dsync = must(Dsync::read(rdata));
    CHECK(dsync.text() == "CDS NOTIFY 5359 notify.example.");
    CHECK(dsync.rdata() == rdata);
    CHECK(must(Dsync::read(must(from_hex("00ff0214b600")))).text() == "ANY UPDATE 5302 .");
    CHECK(must(Dsync::read(must(from_hex("003ec8000100")))).text() == "CSYNC 200 1 .");
    for (size_t size = 0; size < rdata.size(); ++size)
        CHECK_FALSE(Dsync::read(ByteView(rdata).first(size)));
    CHECK_FALSE(Dsync::read(must(from_hex("003b0114ef0000"))));
}

TEST_CASE("the bootstrap SVCB is read at any priority, and its tokens are case-sensitive") {
    const BootstrapMethods methods{BootstrapMethod::at_apex, BootstrapMethod::manual};
    const Bytes rdata = make_bootstrap_svcb(methods);
    CHECK(to_hex(rdata) == "000100ff02000e61742d617065782c6d616e75616c");
    CHECK_FALSE(read_bootstrap_svcb(ByteView(rdata).first(rdata.size() - 1)));
    Bytes other = test::record("x. SVCB 1 . port=53 key65282=\"manual,new,AT-NS,at-apex\"").rdata;
    other[1] = 0;
    CHECK(read_bootstrap_svcb(other) == methods);
    CHECK_FALSE(read_bootstrap_svcb(test::record("x. SVCB 1 . port=53").rdata));
}

TEST_CASE("signal names have the form of RFC 9615, and can be too long") {
    CHECK(must(sig0key_name(the_child(), name("ns.test."))).text() ==
          "_sig0key.child.example._signal.ns.test.");
    CHECK(must(dsboot_name(the_child(), name("ns.test."))).text() ==
          "_dsboot.child.example._signal.ns.test.");
    const Name longest = name(fmt::format("{0}.{0}.", std::string(63, 'x')));
    CHECK_FALSE(dsboot_name(longest, longest));
}

TEST_CASE("KeyState and the key errors survive the wire") {
    Message message = must(parse_message(must(encode(make_key_inquiry(the_child(), 4660)))));
    CHECK(to_hex(message.edns->find(65002)->data) == "12340200");
    CHECK(must(KeyStateOption::read(message)) == KeyStateOption{4660});
    message.edns->options[0].data.pop_back();
    CHECK_FALSE(KeyStateOption::read(message));

    Message response = make_response(message, rcode_badkey);
    explain(response, "something else");
    CHECK_FALSE(read_key_error(response));
    add_key_error(response, KeyError::unknown, "who?");
    response = must(parse_message(must(encode(response))));
    CHECK(response.rcode == rcode_badkey);
    CHECK(read_key_error(response) == KeyError::unknown);
}

TEST_CASE("a parent server's responses give the delegation and its TTLs") {
    const auto records = [](std::string_view text) { return must(parse_records(text, name("example."))); };
    Message referral{.authority = records("child 30 NS NS.child\nchild 30 NS ns.sibling"),
                     .additional = records("ns.child 60 A 192.0.2.1\nns.sibling 90 A 192.0.2.2")};
    Message denial{.authoritative = true, .authority = records("@ 100 SOA a b 1 1 1 1 7")};
    referral.question = denial.question = Question{the_child(), RRType::NS};
    const ServedDelegation served = must(read_delegation(the_child(), referral, denial));
    CHECK(served.delegation.nameservers.size() == 2);
    CHECK(served.delegation.glue ==
          HostAddresses{{name("ns.child.example."), {must(Address::parse("192.0.2.1", 0))}}});
    CHECK((served.ns_ttl == 60s && served.ds_ttl == 7s));
    CHECK(must(read_delegation(the_child(), denial, denial)).delegation == Delegation());

    CHECK_THAT(error_of(read_delegation(the_child(), referral, referral)), Contains("not authoritative"));
    CHECK_FALSE(read_answers(the_child(), {referral}));
    Message aimless = denial;
    aimless.question.reset();
    CHECK_THAT(error_of(read_answers(the_child(), {aimless})), Contains("does not repeat the question"));
    referral.authority = records(". NS root.");
    CHECK_THAT(error_of(read_delegation(the_child(), referral, denial)), Contains("elsewhere"));
}

TEST_CASE("a change that has queued for too long is not sent to the parent") {
    const auto signs = [](Word word, Duration waited) {
        Bytes wire = must(encode(make_request(Opcode::update, name("example."), RRType::SOA)));
        return signed_exchange(new_signer(), {.word = std::move(word)}, 5s, now() - waited).sign(wire);
    };
    must(signs(DelegationChange(), 1s));
    CHECK_THAT(error_of(signs(DelegationChange(), 61s)), Contains("waited for more than 1m"));
    must(signs(AskKeyState(), 1h));
}

TEST_CASE("an RSA KEY must be neither weak nor costly to verify with") {
    const auto check = [](uint8_t exponent_octets, size_t modulus_octets) {
        Bytes field(1 + exponent_octets + modulus_octets, 0xff);
        field[0] = exponent_octets;
        return check_key_rdata(make_dnskey(512, Algorithm::rsasha256, field));
    };
    must(check(3, 128));
    must(check(8, 512));
    CHECK_THAT(error_of(check(3, 127)), Contains("1024 bits"));
    CHECK_FALSE(check(3, 513));
    CHECK_FALSE(check(9, 256));
}

} // namespace hsync::agent::receiver
