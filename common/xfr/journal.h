#pragma once

#include "common/zone/changeset.h"

#include <deque>

namespace hsync {

struct JournalLimits {
    size_t depth = 1000;
    size_t bytes = size_t{16} << 20;
};

/// The most recent changes of a zone, in an unbroken chain that ends at its current version.
class Journal {
public:
    using Entry = std::shared_ptr<const Changeset>;

    void set_limits(JournalLimits limits);
    JournalLimits limits() const { return limits_; }
    /// A null entry stands for a change that is not known, and breaks the chain.
    void append(Entry change);
    /// Empty if the chain does not reach back to that serial.
    std::vector<Entry> since(uint32_t serial) const;
    size_t depth() const { return entries_.size(); }

private:
    void trim();

    JournalLimits limits_;
    std::deque<Entry> entries_;
    size_t bytes_ = 0;
};

} // namespace hsync
