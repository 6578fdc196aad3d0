#pragma once

#include "agent/ledgers/homes.h"
#include "agent/ledgers/pair.h"
#include "agent/ledgers/provider_link.h"

namespace hsync::agent {

/// The links to all our pairs of combiner and signer. To the core they look like one that has all zones.
class PairLinks : Pinned {
public:
    PairLinks(Loop& loop, ProviderLink::Emit emit) : loop_(loop), emit_(std::move(emit)) {}

    /// A running agent can be given further pairs, but no fewer.
    Result<> check(const std::vector<Pair>& pairs) const;
    void configure(const std::vector<Pair>& pairs);
    void configure_external(const Pair& pair, const Remote& signer, Hook hook, Duration poll);

    size_t size() const { return links_.size(); }
    const Pair& pair_of(const Name& zone) const { return pairs_.at(homes_.pair_of(zone)); }
    ProviderLink& link_of(const Name& zone) { return *links_.at(homes_.pair_of(zone)); }
    void watch(const WatchApex& watch);
    void handle_notify(Request& request);

    /// The combiners' ledgers that have been read.
    std::vector<Zone> listings() const;
    /// Which daemons cannot be followed, and why.
    std::vector<std::string> ailments() const;
    /// One line for each zone that several combiners list.
    std::vector<std::string> disputes() const;

private:
    void adopt(const std::vector<Pair>& pairs);
    void on_event(size_t pair, Event event);
    void on_combiner(size_t pair, CombinerSeen seen);
    void release_early_events();
    void answer_for_unwatched_zone(Request& request) const;

    Loop& loop_;
    ProviderLink::Emit emit_;
    std::vector<Pair> pairs_;
    std::vector<std::unique_ptr<ProviderLink>> links_;
    Homes homes_;
    /// At a start with several pairs, events wait until each combiner has been tried, so that a dispute shows
    /// first.
    std::optional<std::vector<std::pair<size_t, Event>>> early_;
    Lifetime lifetime_;
};

} // namespace hsync::agent
