#include "agent/survey/throttle.h"

namespace hsync::agent {

void Throttle::add(Task task) {
    waiting_.push_back(std::move(task));
    start_some();
}

void Throttle::start_some() {
    while (!waiting_.empty() && started_in_turn_ < rate_ / turns_in_a_second) {
        const Task start = std::move(waiting_.front());
        waiting_.pop_front();
        ++started_in_turn_;
        start();
    }
    if (started_in_turn_ == 0 || turn_.running()) return;
    turn_.start(Duration(1s) / turns_in_a_second, [this] {
        started_in_turn_ = 0;
        start_some();
    });
}

} // namespace hsync::agent
