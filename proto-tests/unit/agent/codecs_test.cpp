#include "agent/discovery/records.h"
#include "agent/jose/jwe.h"
#include "agent/transport/seal.h"
#include "agent/wire/chunk.h"
#include "agent/wire/message_json.h"
#include "agent/wire/stamp.h"
#include "common/base/encoding.h"
#include "common/base/text.h"
#include "proto-tests/unit/support/dns.h"

#include <random>

namespace hsync::agent {
namespace {

using Catch::Contains;
using test::error_of;
using test::must;
using test::name;

constexpr std::string_view base_point =
    R"({"kty":"EC","crv":"P-256","x":"axfR8uEsQkf4vOblY6RA8ncDfYEt6zOg9KE5RdiYwpY",)"
    R"("y":"T-NC4v4af5uO5-tKfA-eFivOM1drMV7Oy7ZAaDe_UfU"})";

OwnKeys new_keys() {
    return must(make_keys());
}

PeerKeys public_keys(const OwnKeys& keys) {
    return {{keys.signing().public_key()}, keys.encryption().public_key()};
}

std::string replaced(std::string_view text, std::string_view old, std::string_view replacement) {
    REQUIRE(text.find(old) != std::string_view::npos);
    return std::string(text).replace(text.find(old), old.size(), replacement);
}

/// A JWS or JWE with a piece of its header replaced.
std::string with_header(std::string_view compact, std::string_view old, std::string_view replacement) {
    const std::string_view encoded = compact.substr(0, compact.find('.'));
    const std::string header = replaced(as_text(must(from_base64url(encoded))), old, replacement);
    return replaced(compact, encoded, to_base64url(as_bytes(header)));
}

Bytes rdata_of(std::string_view type_and_rdata) {
    return test::record(fmt::format("x. 5 IN {}", type_and_rdata)).rdata;
}

Envelope envelope_of(Body body) {
    return {name("ag.owl.test."), name("ag.elk.test."), must(parse_stamp("2026-12-01T12:01:00Z")), "6b0eb6c3",
            std::move(body)};
}

std::string sample_sync() {
    return message_json(
        envelope_of(Sync{name("z.test."), {7, {test::record("z.test. 3600 IN NS ns1.owl.test.")}}}));
}

} // namespace

TEST_CASE("the JWK record in wire and text form") {
    const Jwk jwk = must(read_jwk(must(Fields::parse(base_point))));
    CHECK(jwk_json(jwk) == base_point);
    const Bytes rdata = jwk_rdata(jwk);
    CHECK(rdata.size() == 170);
    CHECK_THAT(to_hex(rdata),
               Catch::StartsWith("00a865794a7264486b694f694a46") && Catch::EndsWith("566d56534a39"));
    CHECK(must(read_jwk_rdata(rdata)) == jwk);

    std::string text = jwk_rdata_text(jwk);
    CHECK_THAT(text, Catch::StartsWith("\"eyJrdHkiOiJF") && Catch::EndsWith("VmVSJ9\""));
    CHECK(must(parse_jwk_rdata("( " + text.insert(40, "\n  ") + " )")) == jwk);
    CHECK_FALSE(parse_jwk_rdata(to_base64url(as_bytes(std::string(base_point) + " ")) + "=="));
    CHECK_FALSE(read_jwk_rdata(ByteView(rdata).first(169)));
}

TEST_CASE("a JWK must be a point on P-256") {
    const auto error = [](std::string_view old, std::string_view replacement) {
        return error_of(read_jwk(must(Fields::parse(replaced(base_point, old, replacement)))));
    };
    CHECK_THAT(error("axfR", "bxfR"), Contains("not on the curve"));
    CHECK_THAT(error("axfR", ""), Contains("32 octets"));
    CHECK_THAT(error("P-256", "P-384"), Contains("P-256"));
    CHECK_THAT(error("{", R"({"use":"x",)"), Contains("'use'"));
    CHECK_FALSE(PublicKey::from_point(Bytes(32, 0), Bytes(32, 0)));
    CHECK_FALSE(PublicKey::from_point(Bytes(32, 255), Bytes(32, 255)));

    const OwnKeys keys = new_keys();
    CHECK(must(read_private_jwk(must(Fields::parse(private_jwk_json(keys.signing()))))).d() ==
          keys.signing().d());
    CHECK_THAT(error_of(PrivateKey::from_scalar(keys.signing().public_key(), keys.encryption().d())),
               Contains("does not match"));
}

TEST_CASE("keys and signatures with leading zeros keep their length") {
    const Jwk point = must(read_jwk(must(Fields::parse(base_point))));
    const PrivateKey key =
        must(PrivateKey::from_scalar(point.key, must(from_hex(std::string(63, '0') + "1"))));
    // One number in 256 starts with a zero octet.
    for (int i = 0; i < 400; ++i) {
        const PrivateKey fresh = must(PrivateKey::generate());
        REQUIRE(fresh.d().size() == 32);
        REQUIRE(key.public_key().verifies(fresh.d(), must(key.sign(fresh.d()))));
    }
}

TEST_CASE("a JWS verifies only as it was signed") {
    const OwnKeys keys = new_keys();
    const std::vector<PublicKey> right{keys.encryption().public_key(), keys.signing().public_key()};
    const std::string jws = must(sign_jws(keys.signing(), {{"kid", "a\"b"}}, "payload"));
    CHECK(must(Jws::parse(jws)).header().text_or_empty("kid") == "a\"b");
    CHECK(must(must(Jws::parse(jws)).payload(right)) == "payload");

    CHECK_FALSE(must(Jws::parse(jws)).payload({keys.encryption().public_key()}));
    CHECK_FALSE(must(Jws::parse(with_header(jws, "kid", "dik"))).payload(right));
    CHECK_FALSE(must(Jws::parse(replaced(jws, ".cGF5", ".cGF6"))).payload(right));
    const std::string unsigned_part = jws.substr(0, jws.rfind('.') + 1);
    CHECK_FALSE(must(Jws::parse(unsigned_part)).payload(right));
    CHECK_FALSE(must(Jws::parse(unsigned_part + to_base64url(Bytes(64, 0)))).payload(right));
    CHECK_THAT(error_of(Jws::parse(with_header(jws, "ES256", "none"))), Contains("ES256"));
    CHECK_THAT(error_of(Jws::parse(with_header(jws, "{", R"({"crit":["b64"],)"))), Contains("crit"));
    CHECK_THAT(error_of(Jws::parse(with_header(jws, "{", "{" + std::string(5000, ' ')))), Contains("longer"));
}

TEST_CASE("a JWE opens only with its key, and only unchanged") {
    const OwnKeys keys = new_keys();
    const std::string jwe = must(encrypt_jwe(keys.encryption().public_key(), "secret"));
    const auto error = [&](std::string_view old, std::string_view replacement) {
        return error_of(decrypt_jwe(keys.encryption(), with_header(jwe, old, replacement)));
    };
    CHECK(must(decrypt_jwe(keys.encryption(), jwe)) == "secret");
    CHECK_THAT(error_of(decrypt_jwe(keys.signing(), jwe)), Contains("not encrypted to our key"));
    CHECK_THAT(error("{", "{ "), Contains("not encrypted to our key"));
    CHECK_THAT(error(R"("y":")", R"("y":"T-NC4v4af5uO5-tKfA-eFivOM1drMV7Oy7ZAaDe_UfU","z":")"),
               Contains("not on the curve"));
    CHECK_THAT(error("ECDH-ES", "dir"), Contains("'alg'"));
    CHECK_THAT(error("ECDH-ES", "ECDH-ES+A256KW"), Contains("40 octets"));
    CHECK_THAT(error("A256GCM", "A128GCM"), Contains("'enc'"));
    CHECK_THAT(error("{", R"({"zip":"DEF",)"), Contains("compressed"));
}

TEST_CASE("a response is bound to its request, and cannot pass as one") {
    const OwnKeys elk = new_keys();
    const OwnKeys owl = new_keys();
    const std::string request = must(seal("{}", name("elk."), elk, public_keys(owl)));
    CHECK_THAT(request, Catch::StartsWith("ZXlK"));
    CHECK(must(Sealed::parse(request)).claimed_sender() == name("elk."));
    CHECK(must(must(Sealed::parse(request)).open(owl, public_keys(elk))) == "{}");

    const Sealed response =
        must(Sealed::parse(must(seal("[]", name("owl."), owl, public_keys(elk), digest_of(request)))));
    const std::string repeated = must(seal("{}", name("elk."), elk, public_keys(owl)));
    CHECK(must(response.open(elk, public_keys(owl), digest_of(request))) == "[]");
    CHECK(error_of(response.open(elk, public_keys(owl), digest_of(repeated))) ==
          "it answers another request");
    CHECK(error_of(response.open(elk, public_keys(owl))) == "it is a response, not a request");
}

TEST_CASE("the CHUNK option and record") {
    const Chunk inline_json{ChunkFormat::json, R"({"type":"confirm","status":"ok"})"};
    const EdnsOption option = chunk_option(inline_json);
    CHECK(option.code == 0xfdec);
    CHECK(to_hex(option.data) ==
          "01000000207b2274797065223a22636f6e6669726d222c22737461747573223a226f6b227d");
    CHECK(must(read_chunk_option(option.data)) == inline_json);

    const Chunk piece{ChunkFormat::json, "ZXlK", 2, 3};
    CHECK(to_hex(chunk_rdata(piece)) == "0100000002000300045a586c4b");
    CHECK(must(read_chunk_rdata(chunk_rdata(piece))) == piece);
    for (const std::string& bad : {std::string(), std::string("010000000200"), std::string("0100000000ff"),
                                   std::string("0300000000"), "010041" + std::string(130, '0') + "0000"})
        CHECK_FALSE(read_chunk_option(must(from_hex(bad))));

    CHECK(must(read_manifest(manifest_json(2, "6b0eb6c0", name("ag.owl.test.")))).piece_count == 2);
    CHECK(must(read_manifest(R"({"chunk_count":0,"payload":"WlhsSw=="})")).payload == "ZXlK");
    for (const auto* bad : {R"({"chunk_count":257})", R"({"chunk_count":-1})", R"({"chunk_count":0})", "[]"})
        CHECK_FALSE(read_manifest(bad));
}

TEST_CASE("times are RFC 3339") {
    CHECK(must(parse_stamp("2026-12-01T12:00:00Z")) == from_unix_seconds(1796126400));
    CHECK(format_stamp(must(parse_stamp("2026-12-01t13:30:00.123456789+01:30"))) ==
          "2026-12-01T12:00:00.123456Z");
    CHECK(format_stamp(must(parse_stamp("2026-12-01T11:00:00.05-01:00"))) == "2026-12-01T12:00:00.050000Z");
    for (const auto* bad : {"", "2026-12-01T12:00:00", "2026-02-30T12:00:00Z", "2026-12-01T24:00:00Z",
                            "2026-12-01T12:00:00.Z", "2026-12-01T12:00:00+1", "2026-12-01T12:00:00Zx",
                            "9999-12-31T23:59:59-01:00", "0000-01-01T00:00:00+01:00"})
        CHECK_FALSE(parse_stamp(bad));
}

TEST_CASE("messages are written with the agreed members, and read back") {
    CHECK(
        message_json(envelope_of(Hello{name("z.test.")})) ==
        R"({"MessageType":"hello","MyIdentity":"ag.owl.test.","YourIdentity":"ag.elk.test.","Zone":"z.test.",)"
        R"("Time":"2026-12-01T12:01:00.000000Z","distribution_id":"6b0eb6c3"})");
    CHECK_THAT(
        sample_sync(),
        Contains(R"({"operation":"replace","rrtype":"NS","records":["z.test. 3600 IN NS ns1.owl.test."]})") &&
            Contains(R"({"operation":"replace","rrtype":"DNSKEY","records":[]})") &&
            Contains(R"("OriginatorID":"ag.owl.test.")"));
    const Verdicts verdicts{{RRType::NS, {ledger::Outcome::applied}},
                            {RRType::TXT, {ledger::Outcome::rejected, "no"}}};
    const Record ns = test::record("z.test. 5 NS a.test.");
    CHECK_THAT(
        message_json(envelope_of(Confirm{name("z.test."), verdicts, {ns, test::record("z.test. 5 TXT x")}})),
        Contains(R"("status":"PARTIAL")") && Contains(R"("applied_records":["z.test. 5 IN NS a.test."])") &&
            Contains(R"("rejected_items":[{"record":"z.test. 5 IN TXT \"x\"","reason":"no"}])"));

    for (const Body& body :
         std::vector<Body>{Hello{name("z.test.")}, Beat{5s, {name("z.test.")}}, Ping{"7c1e90aa"},
                           Sync{name("z.test."), {largest_version, {ns}}}, Confirm{name("z.test."), verdicts},
                           SyncRequest{name("z.test.")}}) {
        const std::string json = message_json(envelope_of(body));
        CHECK(message_json(must(read_message(json, "other"))) == json);
    }
}

TEST_CASE("a CONFIRM may carry the TTLs that its sender has seen") {
    const auto ttls_in = [](const std::string& json) {
        return std::get<Confirm>(must(read_message(json, "x")).body).ttls;
    };
    const std::string bare = message_json(envelope_of(Confirm{name("z.test.")}));
    CHECK_THAT(bare, !Contains("cached_ttls"));
    CHECK(ttls_in(bare) == CachedTtls());

    const CachedTtls ttls{1s, 2s, 3s, 4s};
    const std::string json = message_json(envelope_of(Confirm{.zone = name("z.test."), .ttls = ttls}));
    CHECK_THAT(json, Contains(R"("cached_ttls":{"ns":1,"ds":2,"dnskey":3,"data":4})"));
    CHECK(ttls_in(json) == ttls);

    const auto with = [&](std::string_view value) {
        return fmt::format(R"({{"cached_ttls":{},{})", value, bare.substr(1));
    };
    CHECK(ttls_in(with(R"({"data":9,"other":1})")) == CachedTtls{.data = 9s});
    for (const char* bad : {"7", R"({"ns":-1})", R"({"ds":"1h"})", R"({"data":4294967296})"}) {
        const auto refused = read_message(with(bad), "x");
        REQUIRE_FALSE(refused);
        CHECK_THAT(refused.error().message, Contains("cached_ttls"));
    }
}

TEST_CASE("a record that has no text form of its own is contributed unchanged") {
    const Record padded = test::record(R"(z.test. 5 CSYNC \# 9 000000010003000100)");
    const Envelope read =
        must(read_message(message_json(envelope_of(Sync{name("z.test."), {7, {padded}}})), "x"));
    CHECK(std::get<Sync>(read.body).contribution.records == std::vector{padded});
}

TEST_CASE("messages are read in any letter case, with nulls and unknown members") {
    const Envelope beat = must(read_message(
        R"({"messagetype":"BEAT","myidentity":"AG.elk.test","YourIdentity":"ag.owl.test.","MyBeatInterval":0,)"
        R"("Zones":null,"Time":"2026-12-01T12:00:30Z","Gossip":[{}],"tlsa":{}})",
        "6B0EB6C0"));
    CHECK(beat.from == name("ag.elk.test."));
    CHECK(beat.id == "6b0eb6c0");
    CHECK(std::get<Beat>(beat.body).interval == 30s);
    const Envelope sync =
        must(read_message(replaced(sample_sync(), " 3600 IN NS ", R"(\t3600\tIN\tNS\t)"), "x"));
    CHECK(std::get<Sync>(sync.body).contribution.records.size() == 1);
}

TEST_CASE("a malformed message is an error that names the cause") {
    const auto [old, replacement, cause] = GENERATE(table<std::string, std::string, std::string>({
        {"{", "[", "not a JSON object"},
        {"{", R"({"type":"hello",)", "differ"},
        {R"("sync")", R"("relocate")", "'relocate' is not supported"},
        {R"("sync")", R"("rfi","RfiType":"CONFIG")", "'CONFIG' is not supported"},
        {R"("sync")", R"("ping")", "'Nonce' is missing"},
        {R"("sync")", R"("confirm")", "'verdicts' is missing"},
        {"OriginatorID", "x", "does not name its sender"},
        {"YourIdentity", "x", "'YourIdentity' is missing"},
        {R"("z.test.")", "5", "'Zone' is not a string"},
        {R"("z.test.")", R"("a..b")", "'Zone'"},
        {"2026-12", "soon", "'Time'"},
        {"6b0eb6c3", "a.b", "'distribution_id'"},
        {":7", ":0", "'version' is 0"},
        {":7", ":9007199254740992", "'version'"},
        {":7", ":7.5", "'version'"},
        {"operations", "x", "'operations' is missing"},
        {"replace", "add", "the only 'operation' is replace"},
        {"IN NS ns1.owl.test.", "IN A 192.0.2.1", "not a valid NS"},
        {"z.test. 3600 IN NS ns1.owl.test.", "$INCLUDE other.zone", "'records'"},
        {"IN NS ns1.owl.test.", R"(IN NS a.\nz.test. 5 IN NS b.)", "'records'"},
    }));
    CHECK_THAT(error_of(read_message(replaced(sample_sync(), old, replacement), "x")), Contains(cause));
}

TEST_CASE("damaged input never does more than fail") {
    const OwnKeys keys = new_keys();
    const std::string jwe = must(encrypt_jwe(keys.encryption().public_key(), "secret"));
    std::mt19937 random(1);
    const auto damaged = [&](std::string text) {
        char& victim = text.at(random() % text.size());
        victim = static_cast<char>(victim ^ static_cast<int>(1 + random() % 255));
        return random() % 4 == 0 ? text.substr(0, random() % text.size()) : text;
    };
    const std::string svcb(as_text(rdata_of("SVCB 1 . port=53 ipv4hint=192.0.2.1 ipv6hint=2001:db8::1")));
    const std::string sync = sample_sync();
    size_t refused = 0;
    for (int i = 0; i < 500; ++i) {
        const auto opened = decrypt_jwe(keys.encryption(), damaged(jwe));
        REQUIRE((!opened || *opened == "secret"));
        refused += static_cast<size_t>(!read_message(damaged(sync), "x"));
        refused += static_cast<size_t>(!read_svcb_rrset({to_bytes(as_bytes(damaged(svcb)))}, 53));
    }
    CHECK(refused > 400);
    CHECK_FALSE(read_message(R"({"a":)" + std::string(200'000, '[') + std::string(200'000, ']') + "}", "x"));
}

TEST_CASE("JSON may be nested 32 deep, and brackets in strings do not count") {
    const auto nested = [](size_t depth, std::string_view inner) {
        return fmt::format(R"({{"a":{}{}{}}})", std::string(depth - 1, '['), inner,
                           std::string(depth - 1, ']'));
    };
    CHECK(Fields::parse(nested(32, R"("\"[[{{")")));
    CHECK(Fields::parse(nested(31, "[],{},[]")));
    CHECK_THAT(error_of(Fields::parse(nested(32, R"("\\",[])"))), Contains("more than 32 deep"));
}

TEST_CASE("an acknowledgement must come from the request's recipient") {
    const Envelope request = envelope_of(Ping{"n"});
    const std::string json = ack_json(request, {Ack::Status::superseded, "a\nb", 9, "n"}, Time());
    const Ack ack = must(read_ack(request, json));
    CHECK((ack.status == Ack::Status::superseded && ack.held_version == 9 && ack.nonce == "n"));
    CHECK(ack.text == "a\\010b");
    CHECK(must(read_ack(request, replaced(json, "ignored", "SUCCESS"))).status == Ack::Status::ok);
    CHECK(must(read_ack(request, replaced(json, "ignored", "splendid"))).status == Ack::Status::failed);
    CHECK_FALSE(read_ack(request, replaced(json, "ag.elk", "ag.fox")));
    CHECK_FALSE(read_ack(request, replaced(json, "ag.owl", "ag.fox")));
}

TEST_CASE("discovery follows the URI's target, and the SVCB port wins") {
    const Service service = must(read_uri_rrset({rdata_of(R"(URI 20 1 "dns://late.test:1/")"),
                                                 rdata_of(R"(URI 1 1 "https://web.test/")"),
                                                 rdata_of(R"(URI 10 1 "DNS://Elsewhere.test:5399/")")}));
    CHECK((service.host == name("elsewhere.test.") && service.port == 5399));
    CHECK(must(read_uri_rrset({rdata_of(R"(URI 1 1 "dns://a.test")")})).port == 53);
    CHECK_THAT(error_of(read_uri_rrset({rdata_of(R"(URI 1 1 "dns://a.test:70000/")")})), Contains("port"));
    CHECK_FALSE(read_uri_rrset({rdata_of(R"(URI 1 1 "dns:///")")}));

    const auto addresses = must(read_svcb_rrset({rdata_of("SVCB 2 . ipv6hint=2001:db8::53"),
                                                 rdata_of("SVCB 1 . port=853 ipv4hint=192.0.2.1,192.0.2.2")},
                                                5399));
    CHECK(addresses == std::vector{must(Address::parse("192.0.2.1@853")),
                                   must(Address::parse("192.0.2.2@853")),
                                   must(Address::parse("2001:db8::53@5399"))});
    CHECK_THAT(error_of(read_svcb_rrset({rdata_of("SVCB 1 . port=853")}, 53)), Contains("no ipv4hint"));
    CHECK_THAT(error_of(read_svcb_rrset({rdata_of("SVCB 0 a.test.")}, 53)), Contains("AliasMode"));
}

TEST_CASE("our discovery records have separate keys, or a single one") {
    const OwnKeys keys = new_keys();
    Announcement announcement{
        name("ag.elk.test."), {must(Address::parse("2001:db8::1")), must(Address::parse("192.0.2.1"))}, 5300};
    auto records = must(discovery_records(announcement, keys, PrivateTypes().jwk));
    REQUIRE(records.size() == 4);
    CHECK(records[0] ==
          test::record(R"(_dns._tcp.ag.elk.test. 300 URI 10 10 "dns://dns.ag.elk.test:5300/")"));
    CHECK(records[1] ==
          test::record("dns.ag.elk.test. 300 SVCB 1 . port=5300 ipv4hint=192.0.2.1 ipv6hint=2001:db8::1"));
    CHECK(must(read_jwk_rrset({records[3].rdata, Bytes{0}, records[2].rdata})) == public_keys(keys));
    CHECK(error_of(read_jwk_rrset({records[2].rdata})) == "there is no key with use=enc");
    CHECK(error_of(read_jwk_rrset({records[3].rdata})) == "there is no key with use=sig");

    announcement.single_key = true;
    records = must(discovery_records(announcement, keys, PrivateTypes().jwk));
    REQUIRE(records.size() == 3);
    const PeerKeys single = must(read_jwk_rrset({records[2].rdata}));
    CHECK(must(must(Sealed::parse(must(seal("{}", name("a."), keys, single)))).open(keys, single)) == "{}");
}

} // namespace hsync::agent
