#pragma once

#include "agent/core/events.h"

namespace hsync::agent {

/// Which of our pairs has each zone: the one whose combiner lists it. While two do, their keys may differ and
/// nothing tells which are in use, so the core hears no more of that zone.
class Homes {
public:
    /// What to do about one combiner's entry.
    enum class Routing : uint8_t {
        drop,
        pass,
        /// The core has missed changes, so it gets all that the zone's pair says.
        repeat,
        /// The same, after it has forgotten what another pair said.
        move,
    };

    Routing on_combiner(const Name& zone, size_t pair, bool is_listed);
    /// Notes that a combiner lists the zone, ahead of `on_combiner`.
    void expect(const Name& zone, size_t pair) { homes_[zone].listers.insert(pair); }
    /// Whether the core is to hear what that pair's signer says.
    bool follows(const Name& zone, size_t pair) const;
    /// The first pair, for a zone that none has listed.
    size_t pair_of(const Name& zone) const;
    /// The zones that several list, with those.
    const std::map<Name, std::set<size_t>>& disputes() const { return disputes_; }

private:
    struct Home {
        /// It stays when the combiner drops the zone, since the signer may still have it.
        size_t pair = 0;
        std::set<size_t> listers;
    };
    std::map<Name, Home> homes_;
    std::map<Name, std::set<size_t>> disputes_;
};

} // namespace hsync::agent
