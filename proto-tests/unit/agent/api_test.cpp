#include "agent/core/route.h"
#include "agent/credentials/certificate.h"
#include "agent/discovery/records.h"
#include "agent/discovery/tlsa.h"
#include "agent/transport/inbox.h"
#include "agent/wire/http.h"
#include "common/base/encoding.h"
#include "common/base/text.h"
#include "proto-tests/unit/support/dns.h"
#include "proto-tests/unit/support/folder.h"

#include <random>

namespace hsync::agent {
namespace {

using Catch::Contains;
using test::error_of;
using test::must;
using test::name;
using test::TemporaryFolder;

/// All messages in `text`, which arrives `step` octets at a time.
Result<std::vector<HttpMessage>> read_http(HttpReader::Kind kind, std::string_view text, size_t step) {
    HttpReader reader(kind, 20);
    std::vector<HttpMessage> messages;
    for (size_t at = 0; at < text.size(); at += step) {
        reader.add(text.substr(at, step));
        if (at + step >= text.size()) reader.end();
        while (true) {
            auto message = TRY(reader.next());
            if (!message) break;
            messages.push_back(*std::move(message));
        }
    }
    return messages;
}

Bytes uri_of(std::string_view text) {
    Bytes rdata{0, 1, 0, 1};
    put_bytes(rdata, as_bytes(text));
    return rdata;
}

} // namespace

TEST_CASE("HTTP is read alike however it is cut up") {
    const size_t step = GENERATE(1, 7, 1000);
    const auto requests = must(read_http(HttpReader::Kind::requests,
                                         http_post("h:1", "/a", "{}") +
                                             "\r\nPOST /b HTTP/1.1\nTRANSFER-Encoding:  Chunked \n\n"
                                             "2;x=y\r\nab\r\nA\r\n0123456789\r\n0\r\nTrailer: t\r\n\r\n"
                                             "GET /c HTTP/1.1\r\nConnection: Close\r\n\r\n",
                                         step));
    REQUIRE(requests.size() == 3);
    CHECK((requests[0].target == "/a" && requests[0].body == "{}" && !requests[0].is_last));
    CHECK(requests[1].body == "ab0123456789");
    CHECK((requests[2].method == "GET" && requests[2].body.empty() && requests[2].is_last));

    const auto responses =
        must(read_http(HttpReader::Kind::responses,
                       std::string(http_continue) + http_response(HttpStatus::forbidden, "no", false) +
                           "HTTP/1.1 200\r\n\r\nto the end",
                       step));
    REQUIRE(responses.size() == 2);
    CHECK((responses[0].status == 403 && responses[0].body == "no"));
    CHECK((responses[1].body == "to the end" && responses[1].is_last));
}

TEST_CASE("HTTP that is ambiguous or past a limit is refused") {
    const auto error = [](const std::string& rest) {
        return error_of(read_http(HttpReader::Kind::requests, "POST / HTTP/1.1\r\n" + rest, 3));
    };
    const std::string chunked = "Transfer-Encoding: chunked\r\n\r\n";
    CHECK_THAT(error("Content-Length: 21\r\n\r\n"), Contains("larger than 20"));
    CHECK_THAT(error("Content-Length: 1\r\nContent-Length: 2\r\n\r\n"), Contains("not a number"));
    CHECK_THAT(error("Content-Length: -1\r\n\r\n"), Contains("not a number"));
    CHECK_THAT(error("Content-Length : 1\r\n\r\n"), Contains("malformed"));
    CHECK_THAT(error("Content-Length: 1\r\n" + chunked), Contains("without Content-Length"));
    CHECK_THAT(error("Transfer-Encoding: gzip\r\n\r\n"), Contains("must be chunked"));
    CHECK_THAT(error(chunked + "b\r\n0123456789a\r\nb\r\n"), Contains("larger than 20"));
    CHECK_THAT(error(chunked + "1\r\na\r\nffffffffffffffff\r\n"), Contains("larger than 20"));
    CHECK_THAT(error(chunked + "1\r\nab\r\n"), Contains("longer than it says"));
    CHECK_THAT(error(chunked + "\r\n"), Contains("malformed"));
    CHECK_THAT(error("A: " + std::string(largest_http_head, 'a')), Contains("head is larger"));
    CHECK_THAT(error_of(read_http(HttpReader::Kind::requests, std::string(9000, '\n'), 100)),
               Contains("head is larger"));
    CHECK_THAT(error_of(read_http(HttpReader::Kind::responses, "HTTP/1.0 200\n\n" + std::string(21, 'a'), 1)),
               Contains("larger than 20"));
}

TEST_CASE("damaged HTTP never gives a body past the limit") {
    std::mt19937 random(1);
    size_t read = 0;
    for (int round = 0; round < 3000; ++round) {
        std::string text =
            "POST / HTTP/1.1\nTransfer-Encoding: chunked\n\n9\n123456789\n9\n123456789\n0\n\n" +
            http_post("h", "/", "0123456789");
        text[random() % text.size()] = "\n\r :0f9x"[random() % 9];
        const auto messages = read_http(HttpReader::Kind::requests, text, 1 + random() % 50);
        if (!messages) continue;
        read += messages->size();
        REQUIRE(
            std::ranges::all_of(*messages, [](const HttpMessage& each) { return each.body.size() <= 20; }));
    }
    CHECK(read > 1000);
}

TEST_CASE("the API's URI gives a host, a port and a path that is safe to send") {
    const auto read = [](std::string_view uri) { return read_uri_rrset({uri_of(uri)}, api_scheme); };
    CHECK(must(read("HTTPS://Api.Example/Api/v2/")) == Service{name("api.example."), 443, "/Api/v2"});
    CHECK(must(read("https://api.example:8443")) == Service{name("api.example."), 8443, ""});
    CHECK_THAT(error_of(read("http://api.example/")), Contains("scheme is not https"));
    CHECK_THAT(error_of(read("https://api.example/a HTTP/1.1\r\nX: y")), Contains("its path"));
}

TEST_CASE("a certificate matches DANE-EE records of its own key only") {
    const PrivateKey key = must(PrivateKey::generate());
    std::string base64;
    const std::string pem = must(make_certificate(key, name("ag.elk.test."), name("api.ag.elk.test.")));
    for (const std::string_view line : split(std::string_view(pem).substr(0, pem.find("-----END")), '\n'))
        if (!line.starts_with('-')) base64 += line;
    const Bytes der = must(from_base64(base64));
    const Fingerprint certificate = must(Fingerprint::of(der));

    Bytes right = tlsa_rdata(key_info_of(key.public_key()));
    const Bytes wrong = tlsa_rdata(key_info_of(must(PrivateKey::generate()).public_key()));
    Bytes whole{3, 0, 0};
    put_bytes(whole, der);
    CHECK(certificate.matches({wrong, right}));
    CHECK(certificate.matches(must(read_tlsa_rrset({whole}))));
    CHECK_FALSE(certificate.matches({wrong}));
    right[0] = 1;
    CHECK_FALSE(certificate.matches({right}));
    CHECK_THAT(error_of(read_tlsa_rrset({right})), Contains("usage"));
    CHECK_THAT(error_of(read_tlsa_rrset({{3, 1, 1, 0}})), Contains("wrong length"));
    CHECK_THAT(error_of(read_tlsa_rrset({{3, 1, 3, 0}})), Contains("unknown"));
}

TEST_CASE("a roll waits from when the DNS shows each change, with the largest TTL") {
    using Step = Roll::Step;
    std::optional<Roll> roll = Roll{.ttl = 100s};
    const auto at = [&](int second, bool has_spare, Duration ttl = 10s) {
        roll = advance(roll.value(), {has_spare, ttl}, from_unix_seconds(second), 30s);
        return roll ? std::optional(roll->step) : std::nullopt;
    };
    CHECK(at(0, false, 200s) == Step::publish);
    CHECK(at(1000, false) == Step::publish);
    CHECK(at(1000, true) == Step::publish);
    // A secondary that lags starts the wait anew.
    CHECK(at(1229, false) == Step::publish);
    CHECK(at(1300, true) == Step::publish);
    CHECK(at(1529, true) == Step::publish);
    CHECK(at(1530, true) == Step::switched);
    CHECK(at(1559, true) == Step::switched);
    CHECK(at(1560, true) == Step::withdraw);
    CHECK(at(3000, true) == Step::withdraw);
    CHECK(at(3000, false) == Step::withdraw);
    CHECK(at(3229, false) == Step::withdraw);
    CHECK_FALSE(at(3230, false));
}

TEST_CASE("each step of a roll is kept on disk, and decides what is published") {
    const auto step = GENERATE(Roll::Step::publish, Roll::Step::switched, Roll::Step::withdraw);
    const TemporaryFolder folder;
    OwnKeys keys = must(load_or_make_keys(folder.path()));
    keys.jwk.spare = must(generate_keys(2));
    keys.jwk.roll = Roll{step, from_unix_seconds(1'800'000'000) + 1ms, 300s};
    keys.certificate.spare = must(generate_keys(1));
    keys.certificate.roll = Roll{step, {}, 1s};
    REQUIRE(save_keys(folder.path(), keys));

    const OwnKeys loaded = must(load_or_make_keys(folder.path()));
    CHECK((loaded.jwk.roll == keys.jwk.roll && loaded.certificate.roll == keys.certificate.roll));
    CHECK((loaded.jwk.spare.at(1).d() == keys.jwk.spare[1].d() && loaded.seed == keys.seed));
    const std::vector addresses{must(Address::parse("192.0.2.1"))};
    const auto records = must(discovery_records(
        {.identity = name("ag.elk.test."), .addresses = addresses, .api_addresses = addresses}, loaded,
        PrivateTypes().jwk));
    const int sets = step == Roll::Step::withdraw ? 1 : 2;
    CHECK(std::ranges::count(records, PrivateTypes().jwk, &Record::type) == 2 * sets);
    CHECK(std::ranges::count(records, tlsa_type, &Record::type) == sets);
}

TEST_CASE("a message repeated over DNS gets the answer that the API still owes") {
    std::vector<Answer> handled;
    std::vector<std::string> answers;
    Inbox inbox([&](const Envelope& /*envelope*/, Answer answer) { handled.push_back(std::move(answer)); });
    const Answer keep = [&](const Ack& ack) { answers.push_back(ack.text); };
    const Envelope message{name("elk."), name("owl."), Stamp(5s), "1", Hello{name("z.")}};
    Envelope others = message;
    others.from = name("fox.");

    inbox.take_from_api(message, keep);
    inbox.take_from_dns(others, keep);
    inbox.take_from_dns(message, keep);
    REQUIRE(handled.size() == 2);
    handled[0]({.text = "stored"});
    CHECK(answers == std::vector<std::string>{"stored", "stored"});
    inbox.take_from_dns(message, keep);
    CHECK(handled.size() == 3);
}

TEST_CASE("a circle lasts as long as a zone has it") {
    const Circle pair{name("elk.")};
    const Circle trio{name("elk."), name("owl.")};
    Circles circles;
    circles.replace({}, pair);
    circles.replace({}, pair);
    circles.replace(pair, trio);
    CHECK(circles.with(name("elk.")) == std::vector<Circle>{pair, trio});
    CHECK(circles.with(name("owl.")) == std::vector<Circle>{trio});
    circles.replace(pair, {});
    circles.replace(trio, trio);
    CHECK(circles.with(name("elk.")) == std::vector<Circle>{trio});
}

} // namespace hsync::agent
