#include "agent/process/plan.h"

namespace hsync::agent {
namespace {

using ledger::Order;

Newcomer newcomer_with(const std::vector<Bytes>& keys) {
    return {keys, entry_points(keys), algorithms_of(keys)};
}

/// Where nobody signs yet, the first signer in canonical order that has keys sets the algorithms.
Hold matches_group(const View& view, const std::set<uint8_t>& ours) {
    std::set<uint8_t> group = view.group_algorithms();
    for (const Name& signer : view.zone.signers())
        if (group.empty() && signer < view.us && view.intent.is_signer(signer))
            group = algorithms_of(view.keys_of(signer));
    if (group.empty() || group == ours) return std::nullopt;
    return Wait{fmt::format(
        "our signer's policy to have the group's algorithm: the group signs with {}, and our keys are {}",
        algorithms_text(group), algorithms_text(ours))};
}

Hold feed_names_no_stray(const View& view, const ledger::SignerEntry& signer) {
    if (view.intent.nsmgmt == Manager::owner) return std::nullopt;
    return without_strays(signer.feed_nameservers, [&](const Name& host) {
        return !view.caches.is_named(host) && (!view.zone.is_offered(host) || view.fits(host, {}));
    });
}

/// What our signer would publish, apart from its own keys.
Hold feed_is_ready(const View& view, const ledger::SignerEntry& signer, const std::vector<Bytes>& own_keys) {
    std::set<KeyMark> keys = marks_of(own_keys);
    keys.merge(marks_of(signer.feed_keys));
    if (signer.feed_nameservers.empty()) return Wait{"our signer to get the unsigned zone from our combiner"};
    if (Hold hold = view.is_covered_by(keys, "our signer")) return hold;
    // If resolvers will see our version, they will follow its NS RRset too.
    const bool is_hidden = view.intent.is_server(view.us) && !signer.serves_signed;
    return is_hidden ? Hold() : feed_names_no_stray(view, signer);
}

/// The owner's NS RRset may still name a provider that has left. Our combiner replaces it once it has heard
/// from the servers, but these may be waiting for our copy, so this wait has an end.
Hold gives_servers_time(const View& view, const ledger::SignerEntry& signer) {
    std::optional<Time> until;
    for (const Sample* sample : view.caches.live_samples())
        until = std::max(until.value_or(Time()), sample->steady_since + view.policy.transfers.patience);
    Hold hold = until && view.now < *until ? feed_names_no_stray(view, signer) : Hold();
    if (hold) hold->until = until;
    return hold;
}

/// An owner that replaces the only signer may delete its HSYNC record before we have seen it.
Wait with_advice(const View& view, Wait wait) {
    const auto is_in_evidence = [&](const Name& member) { return view.is_in_evidence(member); };
    if (!wait.until && !view.group_algorithms().empty() && view.caches.missed.empty() &&
        std::ranges::none_of(view.zone.members(), is_in_evidence))
        wait.what += " (no provider that we know signs the zone: the present signer needs an HSYNC record)";
    return wait;
}

Hold may_start_signing(const View& view, const ledger::SignerEntry& signer, Plan& plan) {
    std::vector<Bytes> keys;
    for (const ledger::InventoryKey& key : signer.keys) {
        if (key.signal == ledger::Signal::rejected &&
            key.spread(ledger::KeyPart::dnskey) == ledger::Spread::hidden)
            return Wait{"our signer to replace a rejected key"};
        if (key.wanted) keys.push_back(key.dnskey);
    }
    if (keys.empty() || signer.order != Order::prepare) return Wait{"our signer to make keys"};
    if (!plan.signals.empty()) return Wait{"our signer to replace a rejected key"};
    const bool is_gated = view.has(Gate::signer_fits);
    const Newcomer newcomer = newcomer_with(keys);
    if (Hold hold = is_gated ? matches_group(view, newcomer.algorithms) : Hold()) return hold;
    const bool is_free = !is_gated || view.may_start_freely();
    if (!is_free) {
        if (Hold hold = view.admits(newcomer)) return with_advice(view, *std::move(hold));
        for (const Bytes& key : keys)
            if (Hold hold = view.confirmed(key)) return hold;
    }
    plan.guidance.relay_feed = false;
    return is_free ? gives_servers_time(view, signer) : feed_is_ready(view, signer, keys);
}

Order order_as_signer(const View& view, const ledger::SignerEntry& signer, Plan& plan) {
    const bool has_no_relay_order = !signer.order || signer.order == Order::prepare;
    if (signer.order == Order::sign || (has_no_relay_order && view.we_sign())) {
        plan.guidance.relay_feed = false;
        if (signer.mode != ledger::Mode::signing)
            plan.attempt("add signer", "sign the zone", "our nameservers serve our signatures", {},
                         "our signer");
        return Order::sign;
    }
    const bool starts = plan.attempt("add signer", "bring our keys into use", "our signer signs the zone",
                                     may_start_signing(view, signer, plan), "our signer");
    return starts ? Order::sign : Order::prepare;
}

/// While a zone is signed, a combiner that does not sign leaves the owner's NS RRset in it, however outdated.
/// And our feed may be behind the copy that we relay.
Hold feed_has_our_ns(const View& view, const ledger::SignerEntry& signer, const Plan& plan) {
    const bool by_agents = plan.guidance.ns_taken_over;
    const bool relays_owners =
        view.intent.nsmgmt == Manager::owner && signer.serves_signed && !view.we_sign();
    if (!by_agents && !relays_owners) return std::nullopt;
    return without_strays(signer.feed_nameservers, [&](const Name& host) {
        const bool is_due =
            view.zone.is_offered(host) && (!by_agents || plan.guidance.admitted.contains(host));
        return !is_due && !view.caches.is_named(host);
    });
}

/// The zone is unsigned, or on its way there.
Order order_without_signers(const View& view, const ledger::SignerEntry& signer, Plan& plan) {
    const bool is_new = !signer.order && view.zone.signers().empty();
    if (is_new || signer.order == Order::relay) return Order::relay;
    if (signer.order == Order::unsign)
        return signer.mode == ledger::Mode::relaying ? Order::relay : Order::unsign;
    Hold hold = may_unsign(view);
    if (!hold) hold = feed_has_our_ns(view, signer, plan);
    if (plan.attempt("go unsigned", "take the signatures away", "our nameservers serve the zone unsigned",
                     hold, "our signer"))
        return Order::unsign;
    return signer.order == Order::sign ? Order::sign : Order::relay_signed;
}

/// Those whose signatures resolvers are getting go first, since every gate of every provider has their copy
/// in view.
std::vector<Name> fit_sources(const View& view, const ledger::SignerEntry& signer) {
    std::vector<Name> staying;
    std::vector<Name> unseen;
    std::vector<Name> leaving;
    // The news that a dead source has been replaced cannot reach every nameserver before they change source.
    // But a DS that we have not seen may lack a signer that started freely, and that doubt ends by itself.
    const bool has_failed = signer.wiring.source && signer.wiring.state == ledger::SourceState::failing;
    const View judge = has_failed && view.caches.ds.unseen_until == Time() ? view.as_known() : view;
    for (const Name& member : view.zone.members()) {
        if (member == view.us) continue;
        if (!view.intent.is_signer(member)) {
            if (signer.mode != ledger::Mode::signing && view.is_in_evidence(member))
                leaving.push_back(member);
        } else if (!view.has(Gate::source_fits) || view.is_in_evidence(member)) {
            staying.push_back(member);
        } else if (const auto keys = view.keys_of(member); !view.intent.is_signer(view.us) && !keys.empty()) {
            if (view.may_start_freely() || !judge.admits(newcomer_with(keys))) unseen.push_back(member);
        }
    }
    // A successor that has no nameservers shows only once someone takes its copy. If that fails, we come
    // back.
    const auto flowing = relay_flowing(view.zone);
    const bool tries_successor = !unseen.empty() && flowing && !view.intent.is_signer(*flowing);
    if (staying.empty() && !tries_successor) unseen.insert(unseen.end(), leaving.begin(), leaving.end());
    staying.insert(staying.end(), unseen.begin(), unseen.end());
    return staying;
}

bool needs_signed_copy(const View& view) {
    const Provider* ours = view.intent.find(view.us);
    const auto takes_from_us = [&](const Provider& other) {
        return ours != nullptr && other.upstream == ours->label && view.intent.is_server(other.identity);
    };
    const auto is_live = [&](const auto& host) { return view.caches.is_live(host.first); };
    return view.intent.is_server(view.us) || view.zone.roles_of(view.us).server ||
           std::ranges::any_of(view.intent.providers, takes_from_us) ||
           std::ranges::any_of(configured_hosts(view), is_live);
}

void plan_source(const View& view, const ledger::SignerEntry& signer, const Plan& last, Plan& plan) {
    const bool signs = signer.mode == ledger::Mode::signing;
    if (!ledger::relays_peer(plan.order) || (plan.order == Order::prepare && signs)) {
        if (signer.order == plan.order) plan.relay_wish.emplace();
        return;
    }
    if (!needs_signed_copy(view)) {
        // Without the names of our nameservers, we cannot tell whether resolvers still ask them.
        if (view.caches.surveyed_at && !configured_hosts(view).empty()) plan.relay_wish.emplace();
        return;
    }
    if (view.is_fresh()) {
        if (auto sources = fit_sources(view, signer); !sources.empty()) plan.relay_wish = std::move(sources);
    } else if (view.caches.surveyed_at &&
               view.now - *view.caches.surveyed_at <= view.policy.watching.goal_lifetime() &&
               last.relay_wish && !last.relay_wish->empty()) {
        plan.relay_wish = last.relay_wish;
    }
    if (signs && plan.relay_wish && view.intent.find(view.us) != nullptr &&
        view.intent.find(view.us)->upstream)
        plan.guidance.relay_feed = true;

    const bool is_by_hand = !signer.wiring.source && signer.mode == ledger::Mode::relaying;
    if (relay_flowing(view.zone) || is_by_hand || (signs && !view.intent.has_signers())) return;
    Wait wait{plan.relay_wish ? "a transfer of the signed zone"
                              : "a signer whose copy resolvers can validate",
              plan.relay_wish.value_or(std::vector<Name>())};
    wait.brisk = !view.policy.transfers.addresses(Copy::signed_zone, view.zone.pair).empty();
    plan.attempt(signs ? "remove signer" : "add server", "relay a signer's copy",
                 "our nameservers serve that copy", wait, "");
}

/// A signer that started while the zone was insecure was not asked to have the group's keys, and a peer
/// cannot tell before it has switched to that copy.
Hold copy_has_group_keys(const View& view) {
    if (!view.has(Gate::source_fits) || !view.we_sign() || view.is_in_evidence(view.us) || view.is_insecure())
        return std::nullopt;
    return view.is_covered_by(marks_of(view.zone.apex.rdatas(RRType::DNSKEY)), "our copy");
}

/// One that is left over from before we signed. The order to relay would switch to its copy at once.
bool has_unfit_source(const ledger::SignerEntry& signer, const Plan& plan) {
    const auto& source = signer.wiring.source;
    return source && (!plan.relay_wish || std::ranges::count(*plan.relay_wish, source->peer) == 0);
}

} // namespace

void plan_signing(const View& view, const Plan& last, Plan& plan) {
    if (!view.zone.signer) return;
    const ledger::SignerEntry& signer = *view.zone.signer;
    if (!view.zone.roles_of(view.us).signer) plan.guidance.relay_feed = signer.mode != ledger::Mode::signing;
    if (view.intent.is_signer(view.us))
        plan.order = order_as_signer(view, signer, plan);
    else
        plan.order =
            view.intent.has_signers() ? Order::relay_signed : order_without_signers(view, signer, plan);
    plan_source(view, signer, last, plan);
    plan.copy_unfit = copy_has_group_keys(view);
    if (plan.order == Order::relay_signed && signer.order == Order::sign && has_unfit_source(signer, plan))
        plan.order = Order::sign;
}

} // namespace hsync::agent
