// The input is read as the RDATA of HSYNC and of HSYNCPARAM, and as a zone file.
#include "agent/intent/review.h"
#include "agent/intent/rewrite.h"
#include "common/base/text.h"
#include "proto-tests/fuzz/target.h"

#include <algorithm>
#include <set>

namespace hsync::fuzz {
namespace {

using agent::Document;
using Form = agent::Statement::Form;

/// Labels are read in any letter case.
std::string folded(const agent::IntentRdata& rdata) {
    const auto* record = std::get_if<HsyncRecord>(&rdata);
    return lowercase(as_text(record != nullptr ? make_hsync(*record) : std::get<HsyncParam>(rdata).rdata()));
}

std::multiset<std::string> meaning_of(const Document& document) {
    std::multiset<std::string> all;
    for (const agent::Statement& statement : document.statements)
        all.insert(lowercase(statement.owner.name.text()) + folded(statement.rdata));
    return all;
}

std::string line_of(const agent::IntentRdata& rdata, Form form) {
    const agent::Spelling spelling = agent::spell(rdata, form, {});
    return fmt::format("z.test. 300 IN {} {}\n", spelling.type, spelling.rdata);
}

void check_intent_rdata(const agent::IntentRdata& rdata, ByteView input) {
    require(folded(rdata) == lowercase(as_text(input)), "RDATA is written as it was read");
    for (const Form form : {Form::text, Form::generic}) {
        const std::string line = line_of(rdata, form);
        const Document document = agent::read_document(line, {});
        require(document.statements.size() == 1 && folded(document.statements[0].rdata) == folded(rdata),
                "a record's text reads back as the record");
    }
}

void check_linked(const Intent& intent) {
    std::map<std::string, std::optional<std::string>> upstreams;
    std::set<Name> identities;
    for (const Provider& provider : intent.providers) {
        require(upstreams.emplace(provider.label, provider.upstream).second, "labels are unique");
        require(identities.insert(provider.identity).second, "identities are unique");
        require(!provider.roles.auditor || !(provider.roles.server || provider.roles.signer),
                "an auditor has no other role");
    }
    for (const Provider& provider : intent.providers) {
        size_t steps = 0;
        for (auto at = provider.upstream; at; at = upstreams.at(*at))
            require(upstreams.contains(*at) && ++steps < upstreams.size(), "upstreams lead to the owner");
    }
}

bool check_zone_file(std::string_view text) {
    const Document document = agent::read_document(text, {});
    const agent::Review review = agent::review(document);
    require(review.intent || !review.errors.empty(), "a text has an intent, or an error");
    if (review.intent) check_linked(*review.intent);
    if (!document.errors.empty() || document.statements.empty()) return false;
    for (const Form form : {Form::text, Form::generic}) {
        const std::string rewritten = agent::rewrite(text, document, form, {});
        const Document again = agent::read_document(rewritten, {});
        require(again.errors.empty() && meaning_of(again) == meaning_of(document),
                "a converted text has the same records");
    }
    return true;
}

bool check_intent(ByteView input) {
    const auto record = read_hsync(input);
    if (record) check_intent_rdata(*record, input);
    const auto param = HsyncParam::read(input);
    if (param) check_intent_rdata(*param, input);
    return check_zone_file(as_text(input)) || record || param;
}

std::vector<Bytes> intent_seeds() {
    const HsyncRecord fox{"fox", name("agent.fox.test.")};
    const HsyncRecord hare{"hare", name("agent.hare.test."), "fox"};
    const HsyncParam param = must(HsyncParam::parse({"servers=fox,hare", "signers=fox", "nsmgmt=agent",
                                                     "parentsync=owner", "suffix=ns", "pubcds", "key99=x"}));
    std::vector<Bytes> seeds{
        make_hsync(fox), make_hsync(hare), param.rdata(),
        octets_of(
            "$ORIGIN z.test.\n@ SOA ns h ( 1 2 3 4 5 )\n HSYNC ( a ; one\n ag . )\n HSYNCPARAM pubkey\n"),
        octets_of(
            "z.test. HSYNC ON AGENT SIGN a.fox.test. .\nz.test. HSYNC 1 2 NO a.hare.test. a.fox.test.\n")};
    for (const Form form : {Form::text, Form::generic})
        seeds.push_back(octets_of(line_of(fox, form) + line_of(hare, form) + line_of(param, form)));
    return seeds;
}

} // namespace

Target intent_target() {
    return {"intent", intent_seeds, check_intent};
}

} // namespace hsync::fuzz
