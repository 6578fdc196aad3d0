#include "common/intent/intent.h"

#include "common/base/encoding.h"
#include "common/base/text.h"
#include "proto-tests/unit/support/dns.h"

namespace hsync::test {
namespace {

using Catch::Contains;

Bytes octets(std::string hex) {
    std::erase(hex, ' ');
    return must(from_hex(hex));
}

Result<HsyncParam> policy(std::string_view text) {
    const auto fields = split(text, ' ');
    return HsyncParam::parse({fields.begin(), fields.end()});
}

HsyncRecord enrolled(const std::string& label, std::optional<std::string> upstream = {}) {
    return {label, name("agent." + label + ".test."), std::move(upstream)};
}

Result<std::optional<Intent>> intent_of(const std::vector<HsyncRecord>& records,
                                        const std::vector<std::string_view>& params,
                                        const PrivateTypes& written = {}, const PrivateTypes& read = {}) {
    NodeBuilder apex(name("zone.test."));
    apex.add(RRType::NS, 5, name("ns.test.").wire());
    for (const HsyncRecord& each : records)
        apex.add(written.hsync, 5, make_hsync(each));
    for (const std::string_view each : params)
        apex.add(written.hsyncparam, 5, must(policy(each)).rdata());
    return read_intent(apex.build(), read);
}

} // namespace

TEST_CASE("HSYNC has the prototype's layout") {
    const HsyncRecord elk{"elk", name("ag.elk.test."), "owl"};
    const Bytes wire = octets("01 03656c6b 02616703656c6b047465737400 036f776c");
    CHECK(make_hsync(elk) == wire);
    CHECK(must(read_hsync(wire)) == elk);
    CHECK(to_text(elk) == "elk ag.elk.test. owl");

    const HsyncRecord owl{"owl", name("ag.owl.test.")};
    CHECK(make_hsync(owl) == octets("01 036f776c 026167036f776c047465737400 012e"));
    CHECK(must(read_hsync(octets("01 034f574c 026167036f776c047465737400 012e"))) == owl);
    CHECK(to_text(owl) == "owl ag.owl.test. .");

    for (size_t size = 0; size < wire.size(); ++size)
        CHECK_THAT(error_of(read_hsync(ByteView(wire).first(size))), Contains("the data is not"));
    CHECK_THAT(error_of(read_hsync(octets("01 0161 016100 012e 00"))), Contains("the data is not"));
    CHECK_THAT(error_of(read_hsync(octets("01 0161 c00c 012e"))), Contains("the data is not"));
    CHECK_THAT(error_of(read_hsync(octets("02 0161 016100 012e"))), Contains("first octet is 2"));
    CHECK_THAT(error_of(read_hsync(octets("01 00 016100 012e"))), Contains("empty"));
    CHECK_THAT(error_of(read_hsync(octets("01 011b 016100 012e"))), Contains("'\\027' is not a label"));
}

TEST_CASE("HSYNCPARAM has the prototype's layout") {
    const Bytes wire =
        octets("0000 0007 656c6b2c6f776c 0001 0003 6f776c 0002 0001 61 0003 0001 02 0004 0001 01"
               "0005 0002 6e73 0006 0000 0007 0000 0008 0004 00000005");
    const std::string text =
        R"(servers="elk,owl" signers="owl" auditors="a" nsmgmt="agent" parentsync="agent" )"
        R"(suffix="ns" pubkey pubcds key8="\000\000\000\005")";
    CHECK(must(policy(text)).rdata() == wire);
    CHECK(must(HsyncParam::read(wire)).text() == text);
    CHECK(must(policy("parentsync=owner NSMGMT=Owner")).rdata() == octets("0003 0001 01 0004 0001 00"));
    CHECK(must(policy(R"(key1=FOX key6 servers="")")).text() == R"(servers="" signers="FOX" pubkey)");
}

TEST_CASE("HSYNCPARAM's text keeps every octet that it does not understand") {
    Bytes wire = octets("0000 0004 612e2c62 fffe 0100");
    for (size_t octet = 0; octet < 256; ++octet)
        put_u8(wire, octet);
    const std::string text = must(HsyncParam::read(wire)).text();
    REQUIRE(text.starts_with(R"(key0="a.,b" key65534=")"));
    const size_t gap = text.find(' ');
    CHECK(must(HsyncParam::parse({text.substr(0, gap), text.substr(gap + 1)})).rdata() == wire);
}

TEST_CASE("a bad HSYNCPARAM is refused with its cause") {
    const std::map<std::string, std::string> texts{
        {"signer=fox", "'signer' is not a key"},
        {"key65535", "reserved"},
        {"key65536", "is not a key"},
        {"servers=a key0=b", "servers is given twice"},
        {"servers", "needs a value"},
        {"servers=", "needs a value"},
        {"servers=a,,b", "a label is empty"},
        {"servers=fox.example.", "has a dot"},
        {"nsmgmt=agents", "neither owner nor agent"},
        {"suffix=" + std::string(64, 'a'), "the most is 63"},
        {"pubcds=yes", "takes no value"},
        {"key9=\\256", "three digits"},
        {"key9=\\25", "three digits"},
        {"key9=a\"b\"", "quote"},
        {"key9=" + std::string(65532, 'a'), "the most is 65535"},
    };
    for (const auto& [text, cause] : texts)
        CHECK_THAT(error_of(policy(text)), Contains(cause));

    const std::map<std::string, std::string> wires{
        {"00", "ends in the middle"},
        {"0000 0002 61", "ends in the middle"},
        {"0007 0000 0006 0000", "out of order"},
        {"0006 0000 0006 0000", "twice"},
        {"0003 0001 00", "nsmgmt"},
        {"0004 0001 02", "parentsync"},
        {"0005 0000", "suffix"},
        {"ffff 0000", "reserved"},
    };
    for (const auto& [hex, cause] : wires)
        CHECK_THAT(error_of(HsyncParam::read(octets(hex))), Contains(cause));
}

TEST_CASE("intent links labels to roles") {
    HsyncRecord off = enrolled("off");
    off.active = false;
    const Intent intent = must(must(
        intent_of({enrolled("hare", "fox"), enrolled("fox"), enrolled("owl"), enrolled("new"), off},
                  {"key0=FOX,hare,off signers=fox,fxo auditors=owl nsmgmt=agent suffix=NS pubcds key99"})));
    std::vector<std::string> roles;
    roles.reserve(intent.providers.size());
    for (const Provider& provider : intent.providers)
        roles.push_back(provider.label + "=" + to_text(provider.roles));
    CHECK(join(roles, " ") == "fox=server,signer hare=server new=none off=none owl=auditor");
    CHECK(intent.find(name("AGENT.hare.test"))->upstream == "fox");
    CHECK(intent.find(name("agent.elk.test")) == nullptr);
    CHECK(intent.has_signers());
    CHECK((intent.nsmgmt == Manager::agent && intent.parentsync == Manager::owner));
    CHECK((intent.suffix == "ns" && intent.pubcds && !intent.pubkey));
    REQUIRE(intent.warnings.size() == 2);
    CHECK_THAT(intent.warnings[0], Contains("servers lists 'off'"));
    CHECK_THAT(intent.warnings[1], Contains("signers lists 'fxo'"));

    CHECK_FALSE(must(must(intent_of({enrolled("fox")}, {"servers=fox"}))).has_signers());
    CHECK_FALSE(must(intent_of({}, {})));
}

TEST_CASE("intent follows the configured type numbers") {
    const PrivateTypes other{.hsync = RRType{3997}, .hsyncparam = RRType{3998}};
    CHECK(must(intent_of({enrolled("fox")}, {"servers=fox"}, other, other)));
    CHECK_FALSE(must(intent_of({enrolled("fox")}, {"servers=fox"}, other, {})));
}

TEST_CASE("broken intent is an error that names the cause") {
    const HsyncRecord fox = enrolled("fox");
    const auto cause = [](const std::vector<HsyncRecord>& records,
                          const std::vector<std::string_view>& params) {
        return error_of(intent_of(records, params));
    };
    CHECK_THAT(cause({fox}, {}), Contains("no HSYNCPARAM"));
    CHECK_THAT(cause({}, {"servers=fox"}), Contains("no HSYNC record"));
    CHECK_THAT(cause({fox}, {"servers=fox", "signers=fox"}), Contains("2 HSYNCPARAM records"));
    CHECK_THAT(cause({fox, {"FOX", name("other.")}}, {""}),
               Contains("two HSYNC records have the label 'fox'"));
    CHECK_THAT(cause({fox, {"hare", name("AGENT.fox.test.")}}, {""}), Contains("same identity"));
    CHECK_THAT(cause({{"fox", name(".")}}, {""}), Contains("is the root"));
    CHECK_THAT(cause({enrolled("hare", "elk")}, {""}), Contains("the upstream of 'hare' is 'elk'"));
    CHECK_THAT(cause({enrolled("fox", "fox")}, {""}), Contains("loop: fox -> fox"));
    CHECK_THAT(cause({enrolled("a", "b"), enrolled("b", "c"), enrolled("c", "b")}, {""}),
               Contains("loop: b -> c -> b"));
    CHECK_THAT(cause({fox}, {"signers=fox auditors=fox"}), Contains("'fox' is in auditors and in signers"));
    CHECK_THAT(cause({fox}, {"servers=fox auditors=fox"}), Contains("'fox' is in auditors and in servers"));
    CHECK_THAT(cause({{"a.b", name("a.")}}, {""}), Contains("an HSYNC record is malformed"));
}

TEST_CASE("roles survive their text form") {
    for (const std::string text : {"none", "server", "server,signer", "auditor"})
        CHECK(to_text(must(parse_roles(text))) == text);
    CHECK_THAT(error_of(parse_roles("server,boss")), Contains("'boss' is not a role"));
    CHECK_THAT(error_of(parse_roles("")), Contains("empty"));
}

} // namespace hsync::test
