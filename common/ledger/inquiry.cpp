#include "common/ledger/inquiry.h"

#include "common/dns/rdata.h"
#include "common/ledger/facts.h"

namespace hsync::ledger {
namespace {

std::string_view label_of(Inquiry inquiry) {
    return inquiry == Inquiry::standing ? "_now" : "_notify";
}

/// Facts without a value are left out.
Message answer_with_facts(const Message& query, const std::vector<Fact>& facts) {
    Message response = make_response(query);
    response.authoritative = true;
    for (const Fact& fact : facts)
        if (!fact.back().empty()) response.answer.push_back(fact_record(query.question->name, fact));
    return response;
}

Result<Node> answered_facts(const Message& response) {
    if (response.rcode == Rcode::nxdomain) return fail("it does not know the zone, or is an older release");
    if (response.rcode != Rcode::noerror) return Error{describe_rcode(response)};
    NodeBuilder builder{Name()};
    for (const Record& record : response.answer)
        if (!fact_of(record).empty()) builder.add(record.type, 0, record.rdata);
    return builder.build();
}

std::string number_text(std::optional<int64_t> number) {
    return number ? std::to_string(*number) : "";
}

std::optional<uint32_t> number_at(const Node& node, std::string_view kind) {
    const auto number = parse_number(value_of(node, kind), UINT32_MAX);
    return number ? std::optional(static_cast<uint32_t>(*number)) : std::nullopt;
}

} // namespace

Result<Message> make_inquiry(Inquiry inquiry, NameView zone, NameView ledger) {
    const Name listed = TRY(zone.under(ledger));
    const Name name = TRY(listed.child(label_of(inquiry)));
    return make_request(Opcode::query, name, RRType::TXT);
}

std::optional<Name> inquired_zone(const Question& question, Inquiry inquiry, NameView ledger) {
    if (question.type != RRType::TXT || !question.name.is_below(ledger) ||
        lowercase(question.name.first_label()) != label_of(inquiry))
        return std::nullopt;
    return question.name.parent().without(ledger);
}

Message answer_inquiry(const Message& query, const Standing& standing) {
    const auto& refreshed_at = standing.refreshed_at;
    return answer_with_facts(query,
                             {{"input", number_text(standing.input_serial)},
                              {"output", number_text(standing.output_serial)},
                              {"refreshed", refreshed_at ? number_text(unix_seconds(*refreshed_at)) : ""},
                              {"problem", standing.problem}});
}

Message answer_inquiry(const Message& query, const NotifyTest& test) {
    return answer_with_facts(
        query,
        {{"address", test.address}, {"udp-problem", test.udp_problem}, {"tcp-problem", test.tcp_problem}});
}

Result<Standing> read_standing(const Message& response) {
    const Node facts = TRY(answered_facts(response));
    Standing standing{.input_serial = number_at(facts, "input"),
                      .output_serial = number_at(facts, "output"),
                      .problem = value_of(facts, "problem")};
    if (const auto seconds = number_at(facts, "refreshed"))
        standing.refreshed_at = from_unix_seconds(*seconds);
    return standing;
}

Result<NotifyTest> read_notify_test(const Message& response) {
    if (response.rcode == Rcode::nxdomain) return fail("it is an older release");
    const Node facts = TRY(answered_facts(response));
    NotifyTest test{value_of(facts, "address"), value_of(facts, "udp-problem"),
                    value_of(facts, "tcp-problem")};
    if (test.address.empty()) return fail("its answer names no address");
    return test;
}

Node with_identity(const Node& apex, NameView identity) {
    return NodeBuilder(apex).set(RRType::TXT, 0, {make_txt({"identity", identity.text()})}).build();
}

Result<> check_identity(const Node& apex, NameView identity) {
    const std::string named = value_of(apex, "identity");
    // A fact holds no more of a long text.
    if (named.empty() || lowercase(named) == lowercase(identity.text().substr(0, UINT8_MAX))) return {};
    return fail("our combiner has the identity {}, but ours is {}", named, identity);
}

} // namespace hsync::ledger
