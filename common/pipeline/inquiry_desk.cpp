#include "common/pipeline/inquiry_desk.h"

#include "common/pipeline/zone_health.h"

#include <algorithm>

namespace hsync {
namespace {

ledger::Standing standing_of(const ZoneTable::Entry& entry) {
    ledger::Standing standing;
    if (const Assessment assessment = assess_entry(entry); assessment.condition() >= Condition::attention)
        standing.problem = assessment.concerns().front().what;
    if (!entry.pipe) return standing;
    if (const auto& input = entry.pipe->received()) standing.input_serial = input->serial();
    if (const auto& output = entry.pipe->output()) standing.output_serial = output->serial();
    standing.refreshed_at = entry.pipe->intake().schedule().refreshed_at();
    return standing;
}

} // namespace

bool InquiryDesk::take(const RequestPtr& request) {
    const Name& origin = ledger_.draft().origin;
    const auto zone = inquired_zone(request->question(), ledger::Inquiry::standing, origin);
    const ZoneTable::Entry* entry = zone ? table_.find(*zone) : nullptr;
    const auto tested = inquired_zone(request->question(), ledger::Inquiry::notify_test, origin);
    if (entry == nullptr && !(tested && tested->is_root())) return false;

    const std::vector<Remote>& agents = table_.settings().agents;
    const auto agent =
        std::ranges::find_if(agents, [&](const Remote& each) { return request->is_from(each); });
    if (agent == agents.end()) return false;
    if (entry != nullptr)
        request->reply(answer_inquiry(request->message, standing_of(*entry)));
    else
        start_test(request, *agent);
    return true;
}

void InquiryDesk::start_test(const RequestPtr& request, Remote agent) {
    constexpr size_t most_tests = 16;
    if (tests_.size() >= most_tests) return request->reject(Rcode::servfail, "too many tests are under way");
    agent.tls = nullptr;
    notify(tests_.insert(tests_.end(), Test{request, agent, {agent.address.text()}}), Transport::udp);
}

void InquiryDesk::notify(std::list<Test>::iterator test, Transport transport) {
    const auto on_response = [this, test, transport](const Result<Message>& response) {
        if (!response || response->rcode != Rcode::noerror) {
            (transport == Transport::udp ? test->outcome.udp_problem : test->outcome.tcp_problem) =
                response ? describe_rcode(*response) : response.error().message;
            if (transport == Transport::udp) return notify(test, Transport::tcp);
        }
        test->request->reply(answer_inquiry(test->request->message, test->outcome));
        tests_.erase(test);
    };
    test->pending =
        exchange(loop_, test->agent, make_request(Opcode::notify, ledger_.draft().origin, RRType::SOA),
                 {transport, 2s}, on_response);
}

} // namespace hsync
