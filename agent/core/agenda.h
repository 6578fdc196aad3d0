#pragma once

#include "common/base/time.h"
#include "common/dns/name.h"

#include <map>
#include <set>

namespace hsync::agent {

/// When each zone, or each peer, must be looked at again. Every call is O(log n).
class Agenda {
public:
    void set(const Name& name, std::optional<Time> when) {
        if (const auto old = times_.extract(name)) order_.erase({old.mapped(), name});
        if (!when) return;
        times_.emplace(name, *when);
        order_.emplace(*when, name);
    }

    /// Time::max() if there is nothing.
    Time next() const { return order_.empty() ? Time::max() : order_.begin()->first; }

    std::optional<Name> take_due(Time now) {
        if (next() > now) return std::nullopt;
        Name name = order_.begin()->second;
        set(name, std::nullopt);
        return name;
    }

private:
    std::map<Name, Time> times_;
    std::set<std::pair<Time, Name>> order_;
};

} // namespace hsync::agent
