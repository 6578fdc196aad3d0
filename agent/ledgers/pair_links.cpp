#include "agent/ledgers/pair_links.h"

#include "common/base/text.h"

#include <algorithm>

namespace hsync::agent {

Result<> PairLinks::check(const std::vector<Pair>& pairs) const {
    if (pairs.size() <= 1 && pairs_.size() <= 1) return {};
    for (size_t index = 0; index < pairs_.size(); ++index)
        if (index >= pairs.size() || pairs[index].combiner.id != pairs_[index].combiner.id)
            return fail("removing, renaming or moving the pair of '{}' needs a restart",
                        pairs_[index].combiner.id);
    return {};
}

void PairLinks::adopt(const std::vector<Pair>& pairs) {
    if (links_.empty() && pairs.size() > 1) early_.emplace();
    pairs_ = pairs;
    while (links_.size() < pairs.size())
        links_.push_back(std::make_unique<ProviderLink>(
            loop_, std::bind_front(&PairLinks::on_event, this, links_.size()),
            // A follower reports its new version only after this.
            [this] {
                if (early_) loop_.post(lifetime_.guard([this] { release_early_events(); }));
            }));
}

void PairLinks::configure(const std::vector<Pair>& pairs) {
    adopt(pairs);
    for (size_t index = 0; index < pairs.size(); ++index)
        links_[index]->configure(pairs[index].combiner, pairs[index].signer);
}

void PairLinks::configure_external(const Pair& pair, const Remote& signer, Hook hook, Duration poll) {
    adopt({pair});
    links_.front()->configure_external(pair.combiner, signer, std::move(hook), poll);
}

void PairLinks::release_early_events() {
    const auto is_untried = [](const auto& link) { return link->combiner_ledger().tally().ended == 0; };
    if (!early_ || std::ranges::any_of(links_, is_untried)) return;
    std::vector<std::pair<size_t, Event>> events = *std::move(early_);
    early_.reset();
    for (const auto& [pair, event] : events)
        if (const auto* seen = std::get_if<CombinerSeen>(&event); seen != nullptr && seen->entry)
            homes_.expect(seen->zone, pair);
    for (auto& [pair, event] : events)
        on_event(pair, std::move(event));
}

void PairLinks::on_event(size_t pair, Event event) {
    if (early_) {
        early_->emplace_back(pair, std::move(event));
    } else if (auto* listed = std::get_if<CombinerSeen>(&event)) {
        on_combiner(pair, std::move(*listed));
    } else if (const auto* seen = std::get_if<SignerSeen>(&event);
               seen == nullptr || homes_.follows(seen->zone, pair)) {
        emit_(std::move(event));
    }
}

void PairLinks::on_combiner(size_t pair, CombinerSeen seen) {
    const Name zone = seen.zone;
    const bool was_disputed = homes_.disputes().contains(zone);
    const Homes::Routing routing = homes_.on_combiner(zone, pair, seen.entry.has_value());
    if (!was_disputed && homes_.disputes().contains(zone))
        log::error("[{}] several of our combiners have the zone, so its processes stand still", zone);
    seen.pair = pair;
    using enum Homes::Routing;
    if (routing == pass) emit_(std::move(seen));
    if (routing == move) {
        emit_(CombinerSeen{zone});
        emit_(SignerSeen{zone});
    }
    if (routing == move || routing == repeat) link_of(zone).repeat(zone);
}

void PairLinks::watch(const WatchApex& watch) {
    for (size_t index = 0; index < links_.size(); ++index)
        links_[index]->watch({watch.zone, watch.wanted && index == homes_.pair_of(watch.zone)});
}

void PairLinks::handle_notify(Request& request) {
    std::vector<Follower*> followers;
    for (const auto& link : links_)
        if (Follower* follower = link->follower_of(request.question().name)) followers.push_back(follower);
    if (followers.empty()) return answer_for_unwatched_zone(request);

    // Daemons on one host that share a key cannot be told apart, so each that may have sent it is asked.
    const auto is_addressed = [&](const Follower* each) { return request.is_from_any(each->primaries()); };
    const auto addressed = std::ranges::find_if(followers, is_addressed);
    Follower* answering = addressed != followers.end() ? *addressed : followers.front();
    for (Follower* follower : followers)
        if (follower != answering && is_addressed(follower)) follower->refresh();
    answering->handle_notify(request);
}

/// A signer tells us of all its zones, also those without intent.
void PairLinks::answer_for_unwatched_zone(Request& request) const {
    if (std::ranges::any_of(links_, [&](const auto& link) { return request.is_from(link->signer()); }))
        request.reply(make_response(request.message));
    else
        request.reject(Rcode::refused, "not from our signer");
}

std::vector<Zone> PairLinks::listings() const {
    std::vector<Zone> listings;
    for (const auto& link : links_)
        if (const std::optional<Zone>& listing = link->combiner_ledger().zone()) listings.push_back(*listing);
    return listings;
}

std::vector<std::string> PairLinks::ailments() const {
    std::vector<std::string> problems;
    const auto examine = [&](std::string_view kind, const Remote& daemon, const Follower& follower) {
        if (follower.problem().empty() && follower.zone()) return;
        problems.push_back(fmt::format("cannot read our {}'s ledger{}: {}", kind,
                                       size() > 1 ? " at " + daemon.id : "",
                                       follower.problem().empty() ? "no answer yet" : follower.problem()));
    };
    for (size_t index = 0; index < links_.size(); ++index) {
        const ProviderLink& link = *links_[index];
        examine("combiner", pairs_[index].combiner, link.combiner_ledger());
        if (!pairs_[index].signer.id.empty())
            examine("signer", pairs_[index].signer, link.signer_ledger());
        else if (std::string problem = link.external_problem(); !problem.empty())
            problems.push_back(std::move(problem));
    }
    return problems;
}

std::vector<std::string> PairLinks::disputes() const {
    std::vector<std::string> lines;
    for (const auto& [zone, listers] : homes_.disputes()) {
        std::vector<std::string> ids;
        for (const size_t pair : listers)
            ids.push_back(pairs_.at(pair).combiner.id);
        lines.push_back(
            fmt::format("{} is in the combiners {}; remove it from all but the one whose signer has its keys",
                        zone, join(ids, " and ")));
    }
    return lines;
}

} // namespace hsync::agent
