#include "common/base/encoding.h"
#include "common/dns/address.h"
#include "common/dns/tsig.h"
#include "proto-tests/unit/support/dns.h"

#include <random>

using namespace hsync;
using namespace hsync::test;
using Catch::Contains;

namespace {

Message sample_response() {
    Message message = make_response(make_request(Opcode::query, name("Example.TEST"), RRType::AXFR));
    message.edns = Edns{.dnssec_ok = true, .options = {{65004, {1, 2, 3}}}};
    message.answer = must(parse_records("@ SOA ns.example.test. Host.Example.TEST. 1 2 3 4 5\n"
                                        "WWW CNAME www.example.test.\n"
                                        "a.a.a MX 10 a.a\n"
                                        "s SRV 1 2 3 Example.TEST.\n"
                                        "n NAPTR 1 1 \"U\" \"SIP\" \"\" Example.TEST.\n"
                                        "empty TYPE10 \\# 0\n"
                                        "odd TYPE65000 \\# 2 c00c\n",
                                        name("Example.TEST")));
    return message;
}

/// A client and a server that have exchanged a signed request.
struct TsigPair {
    TsigPair() {
        request = must(encode(make_request(Opcode::query, name("z.test"), RRType::AXFR)));
        client.sign(request, present);
    }
    TsigVerdict verify_at(TsigSession& session, Time when) const {
        return session.verify(request, must(must(parse_message(request)).tsig), when);
    }
    Result<> deliver(const Bytes& wire) {
        return client.verify_response(wire, must(parse_message(wire)), present);
    }
    Bytes signed_response() {
        Bytes wire = must(encode(sample_response()));
        server.sign(wire, present);
        return wire;
    }

    Time present = from_unix_seconds(1'800'000'000);
    TsigKey key{name("xfr"), must(parse_tsig_algorithm("HMAC-SHA256")), {1, 2, 3}};
    TsigSession client{key};
    TsigSession server{key};
    Bytes request;
};

} // namespace

TEST_CASE("names sort as in RFC 4034 section 6.1") {
    const std::vector<std::string> sorted{"example",         "a.example",      "yljkjljk.a.example",
                                          "Z.a.example",     "zABC.a.EXAMPLE", "z.example",
                                          "\\001.z.example", "*.z.example",    "\\200.z.example"};
    for (size_t i = 0; i < sorted.size(); ++i)
        for (size_t j = 0; j < sorted.size(); ++j)
            CHECK((name(sorted[i]) < name(sorted[j])) == (i < j));
}

TEST_CASE("names keep their case, compare without it, and nest by whole labels") {
    CHECK(name("Example.TEST").text() == "Example.TEST.");
    CHECK(name("Example.TEST") == name("example.test."));
    CHECK(name("a.b.test").is_below(name("B.test")));
    CHECK_FALSE(name("ab.test").is_within(name("b.test")));
    CHECK_FALSE(name("a\\001b.test").is_within(name("b.test")));
    CHECK(name("a.b.test").without(name("test")) == name("a.b"));
    CHECK(name("test").is_below(name(".")));
}

TEST_CASE("bad names are errors") {
    const std::string label(63, 'a');
    const std::string longest = label + "." + label + "." + label + "." + std::string(61, 'a');
    for (const std::string& text :
         {std::string(), std::string("a..b"), std::string("a b"), label + "a", longest + "a"})
        CHECK_THAT(error_of(Name::parse(text)), Contains("not a domain name"));
    CHECK_THAT(error_of(Name::parse("r\xc3\xa4ksm\xc3\xb6rg\xc3\xa5s.se")), Contains("xn--"));
    CHECK_THAT(error_of(name(longest).child("x")), Contains("255"));
}

TEST_CASE("addresses are read in Knot's form") {
    CHECK(must(Address::parse("192.0.2.1")).text() == "192.0.2.1@53");
    CHECK(must(Address::parse("2001:DB8::1@5300")).text() == "2001:db8::1@5300");
    CHECK(must(Address::parse("::ffff:192.0.2.1@1")).same_host(must(Address::parse("192.0.2.1@2"))));
    for (const char* text : {"", "host.test", "192.0.2.1:53", "192.0.2.1@0", "192.0.2.1@65536"})
        CHECK_FALSE(Address::parse(text));
}

TEST_CASE("a message survives the wire with its letter case, empty RDATA and unknown types") {
    Message message = sample_response();
    message.rcode = Rcode::badvers;
    const Message parsed = must(parse_message(must(encode(message))));
    REQUIRE(parsed.answer == message.answer);
    for (size_t i = 0; i < parsed.answer.size(); ++i)
        CHECK(parsed.answer[i].owner.text() == message.answer[i].owner.text());
    CHECK(parsed.rcode == Rcode::badvers);
    CHECK(must(parsed.edns).find(65004)->data == Bytes{1, 2, 3});
    CHECK_THAT(error_of(encode(message, 100)), Contains("100 octets"));
}

TEST_CASE("names are compressed only in the types of RFC 1035") {
    const auto size_with = [](const std::string& line) {
        Message message = make_request(Opcode::query, name("long-name.test"), RRType::A);
        message.answer.push_back(record(line));
        return must(encode(message)).size();
    };
    CHECK(size_with(". MX 1 long-name.test.") == size_with(". MX 1 .") + 1);
    CHECK(size_with(". KX 1 long-name.test.") == size_with(". KX 1 .") + 15);
}

TEST_CASE("malformed messages are errors") {
    const auto parse_hex = [](const std::string& hex) {
        return error_of(parse_message(must(from_hex(hex))));
    };
    const std::string one_question = "000000000001000000000000";
    const std::string one_answer = "000000000000000100000000";
    CHECK_THAT(parse_hex("0000"), Contains("shorter than a header"));
    CHECK_THAT(parse_hex(one_question + "c00c00010001"), Contains("malformed name"));
    CHECK_THAT(parse_hex(one_question + "0161c00c00010001"), Contains("malformed name"));
    CHECK_THAT(parse_hex(one_question + "000001000100"), Contains("after its last record"));
    CHECK_THAT(parse_hex(one_answer + "00000100010000000000030a0000"), Contains("A record"));
    CHECK_THAT(parse_hex(one_answer + "0000060001000000000000"), Contains("SOA record"));
    CHECK_THAT(parse_hex(one_answer + "0000020001000000000002016100"), Contains("NS record"));
}

TEST_CASE("a compressed name takes in neither the header nor what follows its pointer") {
    const auto parse_with_owner = [](const std::string& pointer) {
        // The question is at offset 12. Its last octet, at 16, reads as a label that spans the pointer.
        const std::string head = "000000000001000100000000" + std::string("0000010003");
        return parse_message(must(from_hex(head + pointer + "ff000001000000000000")));
    };
    CHECK(must(parse_with_owner("c00c")).answer.at(0).owner.is_root());
    CHECK_THAT(error_of(parse_with_owner("c00b")), Contains("malformed name"));
    CHECK_THAT(error_of(parse_with_owner("c010")), Contains("malformed name"));
}

TEST_CASE("a damaged message either is refused or can be written again") {
    const Bytes good = must(encode(sample_response()));
    for (size_t size = 0; size < good.size(); ++size)
        REQUIRE_FALSE(parse_message(ByteView(good).first(size)));

    std::mt19937 random(1);
    size_t accepted = 0;
    for (int round = 0; round < 5000; ++round) {
        Bytes wire = good;
        for (int flips = 0; flips < 2; ++flips)
            wire[random() % wire.size()] = static_cast<uint8_t>(random());
        const auto parsed = parse_message(wire);
        if (!parsed) continue;
        ++accepted;
        REQUIRE(must(parse_message(must(encode(*parsed)))).answer == parsed->answer);
        for (const Record& each : parsed->answer)
            REQUIRE_FALSE(to_text(each).empty());
    }
    CHECK(accepted > 100);
}

TEST_CASE("canonical RDATA lower-cases names and nothing else") {
    const auto canonical = [](const std::string& line) {
        const Record parsed = record(line);
        Bytes rdata;
        put_canonical_rdata(rdata, parsed.type, parsed.rdata);
        return rdata;
    };
    CHECK(canonical(". MX 16705 Mail.Test.") == record(". MX 16705 mail.test.").rdata);
    CHECK(canonical(". NAPTR 1 1 \"U\" \"SIP\" \"\" A.Test.") ==
          record(". NAPTR 1 1 \"U\" \"SIP\" \"\" a.test.").rdata);
    CHECK(canonical(". NSEC Next.Test. A") == record(". NSEC Next.Test. A").rdata);
}

TEST_CASE("the DS of RFC 4509's example") {
    const Record key = record(
        "dskey.example.com. DNSKEY 256 3 5 AQOeiiR0GOMYkDshWoSKz9XzfwJr1AYtsmx3TGkJaNXVbfi/"
        "2pHm822aJ5iI9BMzNXxeYCmZDRD99WYwYqUSdjMmmAphXdvxegXd/M5+X7OrzKBaMbCVdFLUUh6DhweJBjEVv5f2wwjM9Xzc"
        "nOf+EPbtG9DMBmADjFDc2w/rljwvFw==");
    const Record ds =
        record(". DS 60485 5 2 D4B7D520E7BB5F0F67674A0CCEB1E3E0614B93C4F9E99B8383F6A1E4469DA50A");
    CHECK(must(make_ds(name("DSKEY.example.com"), key.rdata)) == ds.rdata);
    CHECK(ds_matches(ds.rdata, key.owner, key.rdata));
    CHECK_FALSE(ds_matches(ds.rdata, name("other.example.com"), key.rdata));
}

TEST_CASE("record text from a peer cannot include a file") {
    CHECK_THAT(error_of(parse_records("$INCLUDE other.zone")), Contains("$INCLUDE"));
    CHECK_THAT(error_of(parse_records("a A 192.0.2.1\nb A nonsense")), Contains("line 2"));
    CHECK(to_text(record("a. 5 TYPE65285 \\# 2 01ff")) == "a. 5 IN TYPE65285 \\# 2 01FF");
}

TEST_CASE_METHOD(TsigPair, "TSIG tells a wrong secret, a wrong key and a wrong time apart") {
    TsigSession wrong_secret({key.name, key.algorithm, {9}});
    TsigSession wrong_algorithm({key.name, must(parse_tsig_algorithm("hmac-sha512")), key.secret});
    TsigSession late(key);
    CHECK(verify_at(wrong_secret, present) == TsigVerdict::bad_signature);
    CHECK(verify_at(wrong_algorithm, present) == TsigVerdict::bad_key);
    CHECK(verify_at(late, present + 301s) == TsigVerdict::bad_time);
    CHECK(verify_at(server, present + 300s) == TsigVerdict::valid);
}

TEST_CASE_METHOD(TsigPair, "TSIG chains the messages of a response") {
    REQUIRE(verify_at(server, present) == TsigVerdict::valid);
    const Bytes plain = must(encode(sample_response()));
    const Bytes first = signed_response();
    const Bytes second = signed_response();
    const Bytes third = signed_response();

    SECTION("in order they verify") {
        CHECK((deliver(first) && deliver(second) && deliver(third)));
    }
    SECTION("one left out is noticed") {
        REQUIRE(deliver(first));
        CHECK_THAT(error_of(deliver(third)), Contains("BADSIG"));
    }
    SECTION("the first must be signed") {
        CHECK_THAT(error_of(deliver(plain)), Contains("not signed"));
    }
    SECTION("one slipped in is noticed at the next signature") {
        REQUIRE((deliver(first) && deliver(plain)));
        CHECK_FALSE(client.all_verified());
        CHECK_THAT(error_of(deliver(second)), Contains("BADSIG"));
    }
    SECTION("a hundred unsigned are too many") {
        REQUIRE(deliver(first));
        for (int i = 0; i < 99; ++i)
            REQUIRE(deliver(plain));
        CHECK_THAT(error_of(deliver(plain)), Contains("unsigned"));
    }
}
