#include "common/base/encoding.h"
#include "common/base/files.h"
#include "common/daemon/key_file.h"
#include "common/pipeline/zone_settings.h"
#include "proto-tests/unit/support/dns.h"
#include "proto-tests/unit/support/folder.h"

using namespace hsync;
using namespace hsync::test;
using Catch::Contains;

namespace {

constexpr const char* basic_settings =
    "listen: 127.0.0.9@5302\nstorage: data\n"
    "keys: [{id: xfr, secret: c2VjcmV0}]\n"
    "remotes: [{id: up, address: 127.0.0.1@5300, key: XFR.}, {id: open, address: '::1'}]\n";

Result<PipelineSettings> read_all(const std::string& text, const std::string& path = "/etc/hsync/x.yaml") {
    const ConfigFile file = TRY(ConfigFile::parse(text, path));
    const Settings settings = read_settings(file.root());
    PipelineSettings pipeline =
        read_pipeline_settings(file.root(), settings, [](const ConfigValue&) { return std::any(); });
    TRY(file.finish());
    return pipeline;
}

std::string complaint_about(const std::string& more) {
    return error_of(read_all(basic_settings + more));
}

} // namespace

TEST_CASE("the encodings of RFC 4648's examples") {
    const ByteView text = as_bytes("fooba");
    CHECK(to_base64(text) == "Zm9vYmE=");
    CHECK(to_base64url(Bytes{0xfb, 0xff}) == "-_8");
    CHECK(to_base32hex(text) == "cpnmuoj1");
    CHECK(must(from_base32hex("CPNMUOJ1")) == to_bytes(text));
    CHECK(must(from_base64("Zm9vYmE=")) == to_bytes(text));
    CHECK_FALSE((from_base64("Zm9vYmE") || from_base64("Z===") || from_base64url("Zm8=") || from_hex("abc")));
}

TEST_CASE("durations are read and written") {
    CHECK(must(parse_duration("90")) == 90s);
    CHECK(must(parse_duration("1H30m")) == 90min);
    CHECK(format_duration(must(parse_duration("2w250ms"))) == "14d250ms");
    for (const char* text : {"", "h", "-1", "1.5h", "3M", "5x", "101y", "99999999999999999999"})
        CHECK_FALSE(parse_duration(text));
    CHECK(format_time(from_unix_seconds(1'796'126'400)) == "2026-12-01T12:00:00Z");
}

TEST_CASE("text from outside cannot forge a log line") {
    CHECK(printable("a\nb\x1b[0m") == "a\\010b\\027[0m");
}

TEST_CASE("a text file reads the same however it was saved") {
    using namespace std::string_view_literals;
    const TemporaryFolder folder;
    const std::string_view saved = GENERATE("a\xc3\xa9\nb"sv,
                                            "\xef\xbb\xbf"
                                            "a\xc3\xa9\r\nb"sv,
                                            "a\xc3\xa9\rb"sv,
                                            "\xff\xfe"
                                            "a\0\xe9\0\r\0\n\0b\0"sv,
                                            "\0a\0\xe9\0\n\0b"sv);
    CHECK(must(read_text_file(folder.write("file", saved))) == "a\xc3\xa9\nb");
    CHECK_THAT(error_of(read_text_file(folder.path("file"), 3)), Contains("limit"));
    CHECK_THAT(error_of(read_text_file(folder.path("none"))), Contains("No such file"));
}

TEST_CASE("TSIG keys are read as BIND, Knot and NSD keep them") {
    const char* text =
        GENERATE("// a key\nkey \"Xfr\" {\n\talgorithm HMAC-SHA512; /* key x */\n\tsecret \"//8A\";\n};\n",
                 "key xfr.{secret \"//8A\";algorithm \"hmac-sha512\";};",
                 "# hmac-sha512:xfr://8A\nkey:\n  - id: xfr\n    algorithm: hmac-sha512\n    secret: //8A\n",
                 "key:\n    name: \"xfr\"\n    algorithm: hmac-sha512\n    secret: \"//8A\"\n",
                 "hmac-sha512:xfr://8A\n");
    CHECK(must(parse_key_file(text)) ==
          std::vector<TsigKey>{{name("xfr"), name("hmac-sha512"), {0xff, 0xff, 0}}});
}

TEST_CASE("a key file may hold several keys, and its errors never show a secret") {
    const auto keys = must(parse_key_file(
        "key:\n - id: a\n   secret: AQ==\n - id: b\n   algorithm: hmac-sha1\n   secret: Ag==\n"));
    CHECK(keys ==
          std::vector<TsigKey>{{name("a"), name("hmac-sha256"), {1}}, {name("b"), name("hmac-sha1"), {2}}});
    for (const char* text :
         {"key a { secret \"TOPSECRET\"; };", "key a { algorithm TOPSECRET; secret AQ==; };", "TOPSECRET",
          "key a { };", "/*", "\""})
        CHECK_THAT(error_of(parse_key_file(text)), !Contains("TOPSECRET", Catch::CaseSensitive::No));
}

TEST_CASE("a remote can use a key from a file, under the file's name or another") {
    const TemporaryFolder folder;
    folder.write("one.key", "\xef\xbb\xbfkey \"real-name\" {\r\n secret \"AQ==\";\r\n};\r\n");
    const std::string id = GENERATE("real-name", "alias");
    const std::string text = fmt::format("listen: 127.0.0.1\nstorage: x\nkeys: [{{file: one.key{}}}]\n"
                                         "remotes: [{{id: a, address: 127.0.0.1, key: {}}}]\nagents: a\n",
                                         id == "alias" ? ", id: alias" : "", id);
    CHECK(must(must(read_all(text, folder.path("x.yaml"))).agents.at(0).key).name == name("real-name"));
}

TEST_CASE("zones inherit from templates, and call out from the listening address") {
    const PipelineSettings settings =
        must(read_all(std::string(basic_settings) +
                      "agents: up\ntemplates: [{id: default, primaries: [UP], journal-max-usage: 2M}]\n"
                      "zones: [{domain: A.test}, {Domain: b.test., primaries: open, request-ixfr: Off}]"));
    const ZoneSettings& a = settings.zones.at(name("a.test"));
    const ZoneSettings& b = settings.zones.at(name("b.test"));
    CHECK(must(a.primaries.at(0).via).host_text() == "127.0.0.9");
    CHECK(a.secondaries.at(0).id == "up");
    CHECK((b.primaries.at(0).id == "open" && !b.primaries.at(0).via));
    CHECK((b.journal.bytes == 2U << 20 && !b.transfer.request_ixfr && a.transfer.request_ixfr));
}

TEST_CASE("every mistake in a configuration is listed, with its line") {
    CHECK(
        complaint_about("zones:\n  - domain: a..test\n    primaries: [down]\n    secondarys: up\n") ==
        "/etc/hsync/x.yaml:6: zones[0].domain: 'a..test' is not a domain name\n"
        "/etc/hsync/x.yaml:7: zones[0].primaries[0]: no remote has the id 'down'; define it under 'remotes'\n"
        "/etc/hsync/x.yaml:8: zones[0].secondarys: unknown key; did you mean 'secondaries'?");
}

TEST_CASE("an unknown key gets a hint that fits its place, or none") {
    const auto about = [](const char* key) {
        return complaint_about(fmt::format("zones: [{{domain: a, primaries: up, {}: x}}]", key));
    };
    CHECK_THAT(about("master"), Contains("did you mean 'primaries'"));
    CHECK_THAT(about("notify"), Contains("did you mean 'secondaries'"));
    CHECK_THAT(about("acl"), Contains("its secondaries may transfer"));
    CHECK_THAT(about("file"), Catch::EndsWith("unknown key"));
    CHECK_THAT(about("storages"), Catch::EndsWith("unknown key"));
    CHECK_THAT(error_of(read_all("a:\u00a0b\nc: d\n")), Contains("line 1 has a no-break space"));
}

TEST_CASE("nothing in a configuration is passed over in silence") {
    const std::string start = "---\nlisten: '::1'\nstorage: x\n";
    CHECK(read_all("# first\n" + start + "zones:\n...\n# last\n"));
    CHECK_THAT(error_of(read_all(start + "---\nzones: []")), Contains(":4: a second YAML document"));
    CHECK_THAT(error_of(read_all(start + "remotes:\n- id: a\n  address: '::1'\n  key:\n")),
               Contains(":7: remotes[0].key: it has no value"));
    CHECK_THAT(error_of(read_all(start + "remotes: [{id: a, address: 0.0.0.0}]")), Contains("one host"));
    CHECK_THAT(error_of(read_all("listen: ['::1', '::1@53']\nstorage: x")), Contains("listed twice"));
}

TEST_CASE("configurations that cannot work are refused") {
    CHECK_THAT(error_of(read_all("")),
               Contains("listen: this is required") && Contains("storage: this is required"));
    CHECK_THAT(error_of(read_all("a: [")), Contains("not valid YAML"));
    CHECK_THAT(error_of(read_all("a: &x [*x]")), Contains("nested too deeply"));
    CHECK_THAT(complaint_about("storage: again"), Contains("given twice"));
    CHECK_THAT(complaint_about("zones: [a.test]"), Contains("expected keys and values"));
    CHECK_THAT(complaint_about("zones: [{domain: a.test}]"), Contains("primaries: this is required"));
    CHECK_THAT(complaint_about("zones: [{domain: a, primaries: up}, {domain: A., primaries: up}]"),
               Contains("listed twice"));
    CHECK_THAT(complaint_about("zones: [{domain: signer.invalid, primaries: up}]"), Contains("ledger"));
    CHECK_THAT(complaint_about("zones: [{domain: a, primaries: up, catalog-zone: c}]"), Contains("generate"));
    CHECK_THAT(complaint_about("zones: [{domain: a, primaries: up, catalog-role: interpret}]"),
               Contains("catalog-template"));
    CHECK_THAT(complaint_about("agents: open"), Contains("needs a TSIG key"));
    CHECK_THAT(complaint_about("listen-tls: 127.0.0.1"), Contains("cert-file"));
    CHECK_THAT(complaint_about("rr-types: {hsync: 16}"), Contains("another type"));
    CHECK_THAT(complaint_about("rr-types: {hsync: 65286}"), Contains("another type"));
}

TEST_CASE("a slip around a secret does not put it in an error") {
    const char* keys = GENERATE("[{id: a, secret: topsecret!}]", "[{id: a, secret:topsecret}]",
                                "[{id: a, topsecret==}]", "[{id: a, algorithm: topsecret, secret: AQ==}]",
                                "[]\nremotes: [{id: a, address: '::1', key: topsecret}]");
    CHECK_THAT(error_of(read_all(fmt::format("listen: '::1'\nstorage: x\nkeys: {}\n", keys))),
               !Contains("topsecret"));
}
