#include "agent/errands/hook_queue.h"

#include "common/base/subprocess.h"
#include "common/base/text.h"
#include "common/dns/presentation.h"

namespace hsync::agent {

void HookQueue::run(std::vector<std::string> environment, Done done) {
    calls_.push_back({std::move(environment), std::move(done)});
    if (calls_.size() == 1) run_next();
}

void HookQueue::run_next() {
    const auto result = std::make_shared<Result<>>(fail("'hook' is no longer configured"));
    const auto work = [result, hook = hook_, environment = calls_.front().environment] {
        if (!hook.command.empty()) *result = run_subprocess(hook.command, environment, hook.timeout);
    };
    loop_.offload(work, lifetime_.guard([this, result] {
        const Done done = std::move(calls_.front().done);
        calls_.pop_front();
        if (!calls_.empty()) run_next();
        done(*result);
    }));
}

std::string record_lines(const std::vector<Record>& records) {
    std::vector<std::string> lines;
    lines.reserve(records.size());
    for (const Record& record : records)
        lines.push_back(to_text(record));
    return join(lines, "\n");
}

} // namespace hsync::agent
