#pragma once

#include "common/base/time.h"
#include "common/dns/name.h"

#include <algorithm>

namespace hsync::agent {

/// So that one mistyped or forged TTL cannot stop a zone's processes for years. RFC 8767 has resolvers keep
/// nothing for longer than a week.
constexpr Seconds longest_cached = std::chrono::weeks(4);

/// One version of an RRset that a cache may hold.
template <class T>
struct Trace {
    T value;
    Seconds ttl{};
    /// When it will have left all caches. Unset while it is served.
    std::optional<Time> until;
    /// Who served it at the last survey.
    std::vector<Name> servers;
};

/// All versions of one RRset that caches may hold.
template <class T>
struct Traces {
    std::vector<Trace<T>> list;
    /// Until then, caches may also hold versions that we have not seen.
    Time unseen_until;

    /// Starts a survey that began at `began`.
    void begin(Time began) {
        std::erase_if(list, [&](const Trace<T>& trace) { return trace.until && *trace.until <= began; });
        if (unseen_until <= began) unseen_until = {};
        for (Trace<T>& trace : list)
            trace.servers.clear();
    }

    void see(const T& value, Seconds ttl, const Name& server) {
        ttl = std::min(ttl, longest_cached);
        auto trace = std::ranges::find_if(
            list, [&](const Trace<T>& each) { return each.ttl == ttl && each.value == value; });
        if (trace == list.end()) trace = list.insert(trace, {value, ttl});
        trace->until.reset();
        if (std::ranges::count(trace->servers, server) == 0) trace->servers.push_back(server);
    }

    /// Ends a survey that every server answered. What none of them showed is no longer handed out at `gone`.
    void finish(Time gone, bool is_cached) {
        for (Trace<T>& trace : list)
            if (trace.servers.empty() && !trace.until) trace.until = gone + (is_cached ? trace.ttl : 0s);
    }

    Seconds largest_ttl() const {
        Seconds largest{};
        for (const Trace<T>& trace : list)
            largest = std::max(largest, trace.ttl);
        return largest;
    }

    bool any(auto holds) const { return std::ranges::any_of(list, holds, &Trace<T>::value); }
    bool all(auto holds) const { return std::ranges::all_of(list, holds, &Trace<T>::value); }
    bool any_served(auto holds) const {
        return std::ranges::any_of(list,
                                   [&](const Trace<T>& trace) { return !trace.until && holds(trace.value); });
    }
};

} // namespace hsync::agent
