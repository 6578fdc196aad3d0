#include "agent/doctor/daemon_check.h"

#include "common/ledger/inquiry.h"

namespace hsync::agent::doctor {
namespace {

Result<ledger::NotifyTest> test_notify(Prober& prober, const Counterpart& daemon) {
    const Message query = TRY(make_inquiry(ledger::Inquiry::notify_test, Name(), daemon.zone));
    const Message response = TRY(prober.ask(daemon.remote, query, {.timeout = 10s}));
    return ledger::read_notify_test(response);
}

} // namespace

Diagnosis check_identity(Prober& prober, const Counterpart& combiner, const Name& identity) {
    const auto response =
        prober.ask(combiner.remote, make_request(Opcode::query, combiner.zone, RRType::TXT));
    if (!response) return {Grade::skipped, "the combiner does not say: " + response.error().message};
    NodeBuilder builder(combiner.zone);
    for (const Record& record : response->answer)
        if (record.type == RRType::TXT) builder.add(record.type, record.ttl, record.rdata);
    const Node apex = builder.build();
    if (!apex) return {Grade::skipped, "the combiner does not say; it may be an older release"};
    if (const Result<> same = ledger::check_identity(apex, identity); !same)
        return {Grade::failed, same.error().message,
                "give 'identity' the same value in both configurations, and restart the one that you change"};
    return {Grade::ok, fmt::format("the combiner too has {}", identity)};
}

Diagnosis check_notify(Prober& prober, const Counterpart& daemon) {
    const Result<ledger::NotifyTest> test = test_notify(prober, daemon);
    if (!test) return {Grade::skipped, "it cannot be tested: " + test.error().message};
    const auto& [address, udp_problem, tcp_problem] = *test;
    if (udp_problem.empty()) return {Grade::ok, fmt::format("it reaches us at {}", address)};
    if (tcp_problem.empty())
        return {Grade::warning,
                fmt::format("it reaches {} over TCP, but not over UDP: {}", address, udp_problem),
                "open that port for UDP, or each change is noticed seconds late"};
    return {
        Grade::failed, fmt::format("it fails at {}: {}", address, tcp_problem),
        fmt::format("in the {0}'s configuration, give the remote under 'agents' the address and port of our "
                    "'listen', and as 'via' the address that we have for the {0}; then reload it",
                    daemon.setting)};
}

} // namespace hsync::agent::doctor
