#include "agent/intent/review.h"
#include "agent/intent/rewrite.h"
#include "common/base/text.h"
#include "proto-tests/unit/support/dns.h"

namespace hsync::test {
namespace {

using agent::Statement;
using Catch::Contains;

std::string listed(const std::vector<agent::Remark>& remarks) {
    std::string text;
    for (const agent::Remark& remark : remarks)
        text += fmt::format("{}: {}\n", remark.line, remark.text);
    return text;
}

/// The rewritten text, or the errors.
std::string rewritten(std::string_view text, Statement::Form form) {
    const agent::Document document = agent::read_document(text, {});
    return document.errors.empty() ? lowercase(agent::rewrite(text, document, form, {}))
                                   : listed(document.errors);
}
std::string encoded(std::string_view text) {
    return rewritten(text, Statement::Form::generic);
}
std::string decoded(std::string_view text) {
    return rewritten(text, Statement::Form::text);
}

agent::Review reviewed(std::string_view text) {
    return agent::review(agent::read_document(text, {}));
}

} // namespace

TEST_CASE("only the type and the data of a record are rewritten") {
    CHECK(encoded("z.\t5 IN\tHSYNC  a  b. . ; note\n") ==
          "z.\t5 in\ttype65285  \\# 8 010161016200012e ; note\n");
    CHECK(encoded("$ORIGIN z.\n@ SOA a b 1 2 3 4 5\n  hsync a b .") ==
          "$origin z.\n@ soa a b 1 2 3 4 5\n  type65285 \\# 10 0101610162017a00012e");
    CHECK(encoded("z. HSYNCPARAM ( pubcds ; one\n  pubkey ; two\n)\n") ==
          "z. type65286 ( \\# 8 0006000000070000 ; one\n ; two\n)\n");
    CHECK(encoded("HSYNCPARAM\n") == "type65286 \\# 0\n");
    CHECK(encoded("z. HSYNCPARAM\n") == "z. type65286 \\# 0\n");
    CHECK(encoded("HSYNC a b.c .\n") == "type65285 \\# 10 0101610162016300012e\n");
    CHECK(decoded("z. TYPE65285 \\# 8 ( 01016101\n 6200012E )\n") == "z. hsync ( a b. .\n )\n");
    CHECK(decoded("z. TYPE65286 \\# 0\n") == "z. hsyncparam\n");
    CHECK(decoded("\\# 8 010161016200012E\n\\# 5 0001000161\n") ==
          "hsync a b. .\nhsyncparam signers=\"a\"\n");
}

TEST_CASE("what only looks like intent stays as it is") {
    const std::string text = "hsync in a 192.0.2.1\n"
                             "hsync cname hsyncparam\n"
                             "; z. hsync a b. .\n"
                             "z. txt \"a ; ( \\\" \" ( hsync\n hsync a b. . )\n"
                             "z. rrsig type65285 13 1 5 1 1 1 z. aaaa\n"
                             "$generate 1-2 hsync$ a 192.0.2.$\n"
                             "z. type65000 \\# 1 00\n";
    CHECK(encoded(text) == text);
    CHECK(decoded(text) == text);
    const std::string inactive = "z. type65285 \\# 8 000161016200012e\n";
    CHECK(decoded(inactive) == inactive);
}

TEST_CASE("each error names its line and cause") {
    const std::map<std::string, std::string> cases{
        {"z. HSYNC a b.", "2: HSYNC: it takes 3 fields"},
        {"z. HSYNC a. b. .", "2: HSYNC: 'a.' has a dot"},
        {"z. HSYNC a b. c.d.", "2: HSYNC: the upstream: 'c.d.' has a dot"},
        {"z. HSYNC a b..c. .", "2: HSYNC: the identity:"},
        {"@ HSYNC a b.c .", "2: HSYNC: the identity: 'b.c' is relative"},
        {"z. HSYNC ON a b. .", "NSMgmt is OWNER or AGENT, not 'a'"},
        {"z. HSYNC 0 1 1 b.", "State is ON or OFF, not '0'"},
        {"z. TYPE65285 \\# 3 0101", "the length is given as 3, but 2 octets follow"},
        {"z. TYPE65286 \\# 1 0x", "2: HSYNCPARAM: the data after"},
        {"z. HSYNCPARAM servers=\u201ca\u201d", "curly quote"},
        {"z. HSYNCPARAM servers = \"a\"", "no space around '='"},
        {"z. HSYNCPARAM servers=\"a\nz. A 1", "2: a quote is not closed"},
        {"z. SOA ( a b\n1 2 3", "2: a '(' is never closed"},
        {"z.\u00a0HSYNC\u00a0"
         "a b. .",
         "2: there is a no-break space"},
        {"z. A 1 )", "2: there is a ')'"},
        {"z. HSYNC\nz. TXT (\n)\nz. HSYNCPARAM x", "\n5: HSYNCPARAM: 'x' is not a key"},
    };
    for (const auto& [text, cause] : cases)
        CHECK_THAT(encoded("; first line\n" + text), Contains(cause));
}

TEST_CASE("superseded HSYNC becomes today's records") {
    CHECK(decoded("z. 5 IN HSYNC ON AGENT YES msa.fox.example. ; first\n"
                  "z. 5 IN HSYNC 1 2 2 msa.fox.test.\n"
                  "z. 5 IN HSYNC OFF OWNER SIGN owl.test. msa.fox.example. ; last\n"
                  "  MX 1 a\n") ==
          "z. 5 in hsync fox msa.fox.example. . ; first\n"
          "z. 5 in hsync fox-2 msa.fox.test. .\n"
          "z. 5 in hsync owl owl.test. fox ; last\n"
          "z. 5 in hsyncparam servers=\"fox,fox-2\" signers=\"fox\" nsmgmt=\"agent\"\n"
          "  mx 1 a\n");
    CHECK_THAT(decoded("z. HSYNC ON AGENT YES a.\nz. HSYNC ON OWNER YES b."), Contains("2: NSMgmt differs"));
    CHECK_THAT(decoded("z. HSYNC ON AGENT YES a.\nz. HSYNC ON AGENT NO a."),
               Contains("2: an earlier record"));
    CHECK_THAT(decoded("z. HSYNC ON AGENT YES a.\ny. HSYNC ON AGENT NO b."), Contains("different owners"));
    CHECK_THAT(decoded("z. HSYNC ON AGENT YES a.\nz. HSYNC b b. ."),
               Contains("2: today's records and superseded"));
    CHECK_THAT(listed(reviewed("z. HSYNC ON AGENT SIGN a. gone.").warnings),
               Contains("the upstream gone. has no"));
}

TEST_CASE("a review names mistakes and doubts") {
    const std::string head = "$ORIGIN z.\n@ SOA a b 1 2 3 4 5\n@ HSYNC fox fox. .\n";
    const agent::Review good = reviewed(head + "Z. HSYNC FOX fox. .\n@ HSYNC hare hare. fox\n"
                                               "@ HSYNCPARAM servers=fox,hare signers=fox");
    CHECK(listed(good.errors).empty());
    CHECK(listed(good.warnings).empty());
    CHECK(must(good.zone) == name("z."));
    CHECK(must(good.intent).providers.size() == 2);

    const std::map<std::string, std::string> errors{
        {"", "0: there is no HSYNCPARAM"},
        {"www A 1\n HSYNCPARAM servers=fox", "5: this record is at www.z., but"},
        {"@ HSYNCPARAM servers=fxo", "4: servers lists 'fxo'"},
        {"@ HSYNC fox other. .\n@ HSYNCPARAM", "4: two HSYNC records have the label"},
        {"@ HSYNCPARAM servers=fox auditors=fox", "4: 'fox' is in auditors and in servers"},
    };
    for (const auto& [text, cause] : errors)
        CHECK_THAT(listed(reviewed(head + text).errors), Contains(cause));

    const std::map<std::string, std::string> warnings{
        {"@ HSYNC hare agent.hare.test .\n@ HSYNCPARAM", "4: 'agent.hare.test' has no final dot"},
        {"@ HSYNC hare hare. fox\n@ HSYNCPARAM servers=hare",
         "4: 'hare' gets the zone from 'fox', which neither"},
        {"@ HSYNCPARAM signers=fox", "4: no provider is in servers"},
        {"@ HSYNCPARAM suffix=ns", "suffix has no effect"},
        {"@ HSYNCPARAM pubcds", "pubcds has no effect"},
        {"@ HSYNCPARAM key8=1", "key8 is not a known key"},
        {"$INCLUDE more\n@ HSYNCPARAM", "4: the included file is not read"},
    };
    for (const auto& [text, cause] : warnings) {
        const agent::Review result = reviewed(head + text);
        CHECK(listed(result.errors).empty());
        CHECK_THAT(listed(result.warnings), Contains(cause));
    }
}

} // namespace hsync::test
