#include "signer/parent/parent_check.h"

#include "common/base/log.h"

#include <algorithm>

namespace hsync::signer {

Result<ParentAnswer> read_parent_answer(const Message& response, NameView zone) {
    if (response.rcode != Rcode::noerror && response.rcode != Rcode::nxdomain)
        return fail("it answers {}", describe_rcode(response));
    ParentAnswer answer;
    for (const Record& record : response.answer) {
        if (record.type != RRType::DS || record.owner != zone) continue;
        answer.ds.push_back(record.rdata);
        answer.ttl = std::max(answer.ttl, Seconds(record.ttl));
    }
    const bool denied_by_parent = std::ranges::any_of(response.authority, [&](const Record& record) {
        return record.type == RRType::SOA && zone.is_below(record.owner);
    });
    if (!response.authoritative || (answer.ds.empty() && !denied_by_parent))
        return fail("it is not authoritative for the parent zone");
    std::ranges::sort(answer.ds);
    return answer;
}

ParentCheck::ParentCheck(Loop& loop, Turnstile& turnstile, Name zone, std::vector<Remote> servers,
                         Duration interval, Report report)
    : loop_(loop), turnstile_(turnstile), zone_(std::move(zone)), servers_(std::move(servers)),
      interval_(interval), report_(std::move(report)), timer_(loop) {
    ask_next();
}

void ParentCheck::ask_next() {
    const Remote& server = servers_[answers_.size()];
    pass_ = turnstile_.enter(server.address, [this, &server] {
        // A lost datagram would cost a whole interval, and a forged one could end the old key's stay.
        query_ = exchange(loop_, server, make_request(Opcode::query, zone_, RRType::DS), {Transport::tcp},
                          [this](const Result<Message>& response) { on_response(response); });
    });
}

void ParentCheck::on_response(const Result<Message>& response) {
    pass_.reset();
    auto answer = response ? read_parent_answer(*response, zone_) : response.error();
    if (!answer) {
        end_round(fmt::format("cannot read the DS from {}: {}", servers_[answers_.size()].text(),
                              answer.error().message));
        return;
    }
    answers_.push_back(*std::move(answer));
    if (answers_.size() < servers_.size()) {
        ask_next();
        return;
    }
    const std::vector<ParentAnswer> answers = answers_;
    const bool agree =
        std::ranges::all_of(answers, [&](const ParentAnswer& each) { return each.ds == answers.front().ds; });
    end_round(agree ? "" : "the parent's servers have different DS RRsets");
    report_(answers);
}

void ParentCheck::end_round(std::string problem) {
    if (!problem.empty() && problem != problem_) log::warning("[{}] {}", zone_, problem);
    problem_ = std::move(problem);
    answers_.clear();
    timer_.start(interval_, [this] { ask_next(); });
}

} // namespace hsync::signer
