#include "agent/discovery/publisher.h"

#include "common/base/log.h"

#include <set>

namespace hsync::agent {

Publisher::Publisher(Loop& loop, Remote primary, const Name& zone, const std::vector<Record>& records,
                     const std::vector<std::pair<Name, RRType>>& retracted, Duration retry)
    : loop_(loop), primary_(std::move(primary)), update_(make_request(Opcode::update, zone, RRType::SOA)),
      wait_(retry), longest_wait_(retry * 30), timer_(loop) {
    for (const auto& [owner, type] : retracted)
        update_.authority.push_back({owner, type, 0, {}, RRClass::ANY});
    std::set<std::pair<Name, RRType>> cleared;
    for (const Record& record : records) {
        if (cleared.emplace(record.owner, record.type).second)
            update_.authority.push_back({record.owner, record.type, 0, {}, RRClass::ANY});
        update_.authority.push_back(record);
    }
    send();
}

void Publisher::send() {
    pending_ = exchange(loop_, primary_, update_, {},
                        [this](const Result<Message>& response) { on_response(response); });
}

void Publisher::on_response(const Result<Message>& response) {
    if (response && response->rcode == Rcode::noerror) {
        problem_.clear();
        log::info("published our discovery records at {}", primary_.text());
        return;
    }
    problem_ = fmt::format("UPDATE to {}: {}", primary_.text(),
                           response ? describe_rcode(*response) : response.error().message);
    log::warning("cannot publish our discovery records: {}; trying again in {}", problem_,
                 format_duration(wait_));
    timer_.start(wait_, [this] { send(); });
    wait_ = std::min(wait_ * 2, longest_wait_);
}

} // namespace hsync::agent
