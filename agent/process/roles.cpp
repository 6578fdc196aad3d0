#include "agent/process/plan.h"

namespace hsync::agent {
namespace {

bool signs_cached_data(const View& view, const std::vector<Bytes>& keys) {
    return view.caches.data.any([&](const Signers& signers) { return signers.has_any(keys); });
}

/// Any server can sign its copy with keys of its own, but in a secure zone only a former signer has a DS.
bool may_validate(const View& view, const std::vector<Bytes>& keys) {
    return view.caches.ds.any([&](const std::set<Bytes>& ds_set) {
        return ds_set.empty() || std::ranges::any_of(keys, [&](const Bytes& key) {
                   return ds_covers(ds_set, view.zone.name, key);
               });
    });
}

/// The provider's nameservers, but for those that a server of the intent names too.
std::set<Name> own_hosts_of(const View& view, const Name& identity) {
    HostAddresses all = view.hosts_of(identity);
    // The owner may have delegated to ours before we announced them.
    if (identity == view.us) all.merge(configured_hosts(view));
    std::set<Name> hosts;
    for (const auto& [host, addresses] : all)
        if (!view.zone.is_offered(host)) hosts.insert(host);
    return hosts;
}

/// A key that is no longer published is known by its tag alone, which one of the leaver's may share. Then the
/// other signatures tell whose the data is.
bool is_surely_anothers(const View& view, const Signers& signers, const Name& leaver) {
    const auto surely_signs = [&](const Name& signer) {
        return std::ranges::any_of(view.keys_of(signer),
                                   [&](const Bytes& key) { return signers.keys.contains(mark_of(key)); });
    };
    return !surely_signs(leaver) && std::ranges::any_of(view.zone.signers(), surely_signs);
}

/// Our signer has signed the zone alone, and no order has reached it. Once no signer is in force, it would
/// look like one that its operator runs, and be left to sign for ever.
Hold our_signer_has_order(const View& view) {
    const auto& signer = view.zone.signer;
    if (view.zone.external || !signer || signer->mode != ledger::Mode::signing || signer->order)
        return std::nullopt;
    return Wait{"our signer to take an order"};
}

/// Nobody asks the leaver: what counts is what the live nameservers serve.
Hold may_release_signer(const View& view, const Name& leaver) {
    if (!view.intent.has_signers()) {
        const Hold hold = may_unsign(view);
        return hold || leaver != view.us ? hold : our_signer_has_order(view);
    }
    if (view.has(Gate::signer_unused)) {
        const std::vector<Bytes> keys = view.keys_of(leaver);
        const auto is_of_others = [&](const Signers& signers) {
            return !signers.has_any(keys) || is_surely_anothers(view, signers, leaver);
        };
        const auto what = [&] {
            return fmt::format(
                "data signed by {} to be served no more, or its nameservers to leave the delegation", leaver);
        };
        if (Hold hold = view.every(view.caches.data, is_of_others, what)) return hold;
    }
    if (Hold hold = view.agreed()) return hold;
    return view.fresh();
}

Hold may_release_server(const View& view, const Name& leaver) {
    const std::set<Name> hosts = own_hosts_of(view, leaver);
    const auto is_of_others = [&](const Host& host) { return !hosts.contains(host.name); };
    const auto what = [&] { return fmt::format("the nameservers of {} to leave the NS RRset", leaver); };
    if (Hold hold = view.every(view.caches.named, is_of_others, what)) return hold;
    if (Hold hold = view.every(view.caches.referrals, is_of_others, what)) return hold;
    if (Hold hold = view.agreed()) return hold;
    // Its nameservers may be some that we have not seen, or that it has not told us of.
    if (view.caches.key_sets.unseen_until != Time())
        return Wait{"earlier NS RRsets to leave all caches", {}, view.caches.key_sets.unseen_until};
    return view.fresh();
}

/// Nameservers that were unsigned when they last answered may have taken our copy since. If we stopped
/// signing, they would be left with it.
bool may_be_relayed(const View& view) {
    return view.zone.signer && !view.zone.signer->wiring.grants.empty() && view.we_sign();
}

/// Our combiner knows a leaver only if it saw the intent that had it. A new signer that did not must still
/// serve the leaver's keys, and so must a signer that signed the zone before it had HSYNC.
void enlist_leavers(const View& view, Plan& plan) {
    if (!view.intent.has_signers() || !view.is_fresh()) return;
    if (!view.intent.is_signer(view.us)) {
        if (!view.zone.signer || !view.we_sign()) return;
        std::vector<Bytes> keys;
        for (const ledger::InventoryKey& key : view.zone.signer->keys)
            keys.push_back(key.dnskey);
        if (signs_cached_data(view, keys)) plan.guidance.lingering[view.us].signer = true;
        return;
    }
    if (view.is_in_evidence(view.us) && !view.combiner.wiring.recovery.is_under_way()) return;
    // A provider without a role must not get its keys in by also naming one of a signer's.
    std::set<Bytes> of_signers;
    for (const Name& signer : view.zone.signers())
        for (Bytes& key : view.keys_of(signer))
            of_signers.insert(std::move(key));
    for (const auto& [origin, entry] : view.combiner.contributions) {
        const Roles roles = view.zone.roles_of(origin);
        std::vector<Bytes> keys = view.keys_of(origin);
        std::erase_if(keys, [&](const Bytes& key) { return of_signers.contains(key); });
        if (!roles.signer && signs_cached_data(view, keys) && may_validate(view, keys))
            plan.guidance.lingering[origin].signer = true;
        if (view.intent.nsmgmt == Manager::agent && !roles.server && !view.intent.is_server(origin) &&
            std::ranges::any_of(own_hosts_of(view, origin),
                                [&](const Name& host) { return view.caches.is_named(host); }))
            plan.guidance.lingering[origin].server = true;
    }
}

} // namespace

Hold may_unsign(const View& view) {
    const bool is_insecure =
        view.is_seen_insecure() || (view.was_last_seen_insecure() && !may_be_relayed(view));
    if (is_insecure || !view.has(Gate::insecure)) return std::nullopt;
    const auto is_empty = [](const std::set<Bytes>& ds_set) { return ds_set.empty(); };
    // With no signer left in force, an operator may have released a dead one. Its last copy, which is all
    // that is served, then names silent nameservers and has the old intent. So only the parent counts.
    const bool is_orphaned =
        view.zone.signers().empty() && view.caches.parent_answered && view.caches.ds.unseen_until == Time();
    const View judge = is_orphaned ? view.as_known() : view;
    if (Hold hold = judge.every(view.caches.ds, is_empty, [] { return "the DS to be removed"; })) return hold;
    if (Hold hold = view.zone.signers().empty() ? Hold() : view.agreed()) return hold;
    return view.fresh();
}

void plan_roles(const View& view, Plan& plan) {
    std::map<Name, Roles>& lingering = plan.guidance.lingering;
    lingering = ledger::lingering_roles(view.combiner.in_force, view.intent);
    for (auto& [leaver, roles] : lingering) {
        if (roles.server)
            roles.server = !plan.attempt(
                "remove server", fmt::format("let resolvers forget the nameservers of {}", leaver),
                "its transfers end", may_release_server(view, leaver), "our combiner");
        if (roles.signer)
            roles.signer = !plan.attempt(view.intent.has_signers() ? "remove signer" : "go unsigned",
                                         fmt::format("release the keys of {}", leaver),
                                         view.intent.has_signers()
                                             ? "its keys leave the DNSKEY RRset, and then the DS RRset"
                                             : "signing ends",
                                         may_release_signer(view, leaver), "our combiner");
    }
    std::erase_if(lingering, [](const auto& entry) { return !entry.second.any(); });
    enlist_leavers(view, plan);
}

} // namespace hsync::agent
