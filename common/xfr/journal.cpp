#include "common/xfr/journal.h"

namespace hsync {

void Journal::set_limits(JournalLimits limits) {
    limits_ = limits;
    trim();
}

void Journal::append(Entry change) {
    if (!change) {
        entries_.clear();
        bytes_ = 0;
        return;
    }
    bytes_ += change->byte_size();
    entries_.push_back(std::move(change));
    trim();
}

std::vector<Journal::Entry> Journal::since(uint32_t serial) const {
    for (auto entry = entries_.end(); entry != entries_.begin();)
        if ((*--entry)->removed.serial() == serial) return {entry, entries_.end()};
    return {};
}

void Journal::trim() {
    while (entries_.size() > limits_.depth || bytes_ > limits_.bytes) {
        bytes_ -= entries_.front()->byte_size();
        entries_.pop_front();
    }
}

} // namespace hsync
