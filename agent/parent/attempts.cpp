#include "agent/parent/attempts.h"

namespace hsync::agent {

void Attempts::answered(Time now, Duration first, Duration longest) {
    not_before_ = now + std::min(first * (int64_t{1} << std::min(answers_, 20U)), longest);
    ++answers_;
    failures_ = 0;
    running_ = has_given_up_ = false;
    problem_.clear();
}

void Attempts::failed(const Name& zone, std::string_view what, std::string_view why, Turn& turn) {
    const ParentPolicy& policy = turn.policy.parent;
    const unsigned retries = failures_++ % (most_retries + 1);
    const bool gives_up = retries == most_retries;
    running_ = false;
    has_given_up_ = has_given_up_ || gives_up;
    not_before_ =
        turn.now + (gives_up ? policy.pause : std::min(policy.retry * (1 << retries), policy.pause));
    problem_ =
        fmt::format("{} failed: {}; {} {}", what, why,
                    gives_up ? fmt::format("giving up after {} retries, until", retries) : "next try at",
                    format_time(not_before_));
    turn.note(gives_up ? log::Level::error : log::Level::warning, "[{}] {}", zone, problem_);
}

void Attempts::reset() {
    const bool running = running_;
    *this = {};
    running_ = running;
}

} // namespace hsync::agent
