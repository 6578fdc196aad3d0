#pragma once

#include "common/dns/record.h"
#include "common/net/loop.h"

#include <deque>

namespace hsync::agent {

/// A program of the operator's.
struct Hook {
    std::vector<std::string> command;
    Duration timeout = 30s;
};

/// Runs a hook off the event loop, one call at a time.
class HookQueue : Pinned {
public:
    using Done = std::function<void(Result<>)>;

    explicit HookQueue(Loop& loop) : loop_(loop) {}
    void configure(Hook hook) { hook_ = std::move(hook); }
    void run(std::vector<std::string> environment, Done done);

private:
    struct Call {
        std::vector<std::string> environment;
        Done done;
    };
    void run_next();

    Loop& loop_;
    Hook hook_;
    /// The first is under way.
    std::deque<Call> calls_;
    Lifetime lifetime_;
};

/// How a hook is given records: one to a line.
std::string record_lines(const std::vector<Record>& records);

} // namespace hsync::agent
