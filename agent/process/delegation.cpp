#include "agent/process/plan.h"

#include "agent/parent/change.h"
#include "common/dns/rdata.h"

namespace hsync::agent {
namespace {

/// Which keys the providers want in the DS RRset.
struct Wishes {
    std::set<Bytes> wanted;
    /// Still published, but on their way out.
    std::set<Bytes> retiring;
    /// Those of `wanted` whose provider has named them, as it does once their predecessors retire.
    std::set<Bytes> named;
};

/// A provider that contributes no DS wants one for each of its entry points.
Wishes wishes_of(const View& view) {
    Wishes wishes;
    for (const auto& [origin, entry] : view.combiner.contributions) {
        const std::vector<Bytes> keys = view.keys_of(origin);
        std::set<Bytes> ds_set;
        for (const Record& record : entry.contribution.records)
            if (record.type == RRType::DS) ds_set.insert(record.rdata);
        for (const Bytes& key : ds_set.empty() ? entry_points(keys) : keys) {
            if (ds_set.empty() || ds_covers(ds_set, view.zone.name, key))
                wishes.wanted.insert(key);
            else if (view.zone.roles_of(origin).signer)
                wishes.retiring.insert(key);
            if (ds_covers(ds_set, view.zone.name, key)) wishes.named.insert(key);
        }
    }
    std::erase_if(wishes.retiring, [&](const Bytes& key) { return wishes.wanted.contains(key); });
    return wishes;
}

/// The keys that the parent has a DS for, and that a live nameserver still serves.
std::set<Bytes> keys_at_parent(const View& view, const std::set<Bytes>& ds_set, const Wishes& wishes) {
    std::set<Bytes> keys = wishes.wanted;
    for (const Sample& sample : view.caches.samples)
        keys.insert(sample.dnskeys.begin(), sample.dnskeys.end());
    std::erase_if(keys, [&](const Bytes& key) {
        if (!ds_covers(ds_set, view.zone.name, key)) return true;
        const KeyMark mark = mark_of(key);
        return !view.caches.key_sets.any_served([&](const KeySet& set) { return set.keys.contains(mark); });
    });
    return keys;
}

/// Whether all that caches may hold validates from these keys, for a validator that knows just one algorithm.
Hold validates(const View& view, const std::set<KeyMark>& entries, uint8_t algorithm) {
    if (!view.has(Gate::ds_valid)) return std::nullopt;
    const Caches& caches = view.caches;
    const auto is_entered = [&](const KeySet& set) {
        return std::ranges::any_of(entries, [&](KeyMark key) {
            return key.tag.algorithm == algorithm && set.signers.keys.contains(key);
        });
    };
    const auto is_verified = [&](const Signers& signers) {
        return std::ranges::any_of(signers.keys, [&](KeyMark key) {
            return key.tag.algorithm == algorithm &&
                   caches.key_sets.all([&](const KeySet& set) { return set.verifies(key); });
        });
    };
    const auto name = [&] { return algorithms_text({algorithm}); };
    if (Hold hold = view.every(caches.key_sets, is_entered, [&] {
            return fmt::format("a DNSKEY RRset that an established {} key signs", name());
        }))
        return hold;
    return view.every(caches.data, is_verified,
                      [&] { return fmt::format("data that an established {} key signs", name()); });
}

/// Takes out each algorithm that the group does not use throughout. It is held up if that leaves nothing.
Hold keep_valid(const View& view, std::set<Bytes>& keys) {
    const std::set<KeyMark> entries = marks_of(keys);
    Hold hold = Wait{"the signers' keys to be served"};
    for (const uint8_t algorithm : algorithms_of({keys.begin(), keys.end()})) {
        Hold invalid = validates(view, entries, algorithm);
        if (!invalid) continue;
        hold = std::move(invalid);
        std::erase_if(keys, [&](const Bytes& key) { return dnskey_algorithm(key) == algorithm; });
    }
    return keys.empty() ? hold : Hold();
}

/// RFC 4035 2.2. Signers that start at the same moment may start with different algorithms.
Hold all_algorithms_sign(const View& view) {
    if (!view.has(Gate::ds_valid)) return std::nullopt;
    const auto is_used_throughout = [&](const KeyMark& key) {
        return view.caches.data.all(
            [&](const Signers& signers) { return signers.has_algorithm(key.tag.algorithm); });
    };
    return view.every(
        view.caches.key_sets,
        [&](const KeySet& set) { return std::ranges::all_of(set.keys, is_used_throughout); },
        [] { return "all signers to have the same algorithms"; });
}

class DelegationPlanner {
public:
    DelegationPlanner(const View& view, const ParentSurvey& parent, const Plan& last, Plan& plan)
        : view_(view), parent_(parent), held_(widest_delegation(parent)), last_(last), plan_(plan) {}

    void run() {
        plan_.ds_at_parent = held_.ds;
        plan_ns();
        if (view_.intent.has_signers())
            plan_ds();
        else if (!view_.zone.signers().empty())
            plan_ds_removal();
        watch_parent();
    }

private:
    /// The NS RRset that the live nameservers with our intent agree on. One that answers with another intent
    /// is left out: if it is to stay, it holds everything up below.
    void plan_ns() {
        const Caches& caches = view_.caches;
        std::optional<std::set<Name>> hosts;
        Hold hold;
        // A provider that the owner has left, and no longer feeds, must not ask for the delegation back.
        const bool is_outdated = caches.overtaken_epoch == view_.combiner.epoch;
        for (const bool is_live : {true, false})
            for (const Sample& sample : caches.samples)
                if (!hosts && sample.intent == view_.our_intent && caches.is_live(sample.host) == is_live &&
                    (is_live || (!is_outdated && sample.nameservers.contains(sample.host))))
                    hosts = sample.nameservers;
        hold = hosts ? check_ns(*hosts) : view_.undisputed();
        if (!hosts && !hold) hold = view_.complete();
        if (!hold && hosts) {
            plan_.goal.nameservers = hosts;
            for (auto& [host, addresses] : known_addresses(view_.zone))
                if (hosts->contains(host)) plan_.goal.glue[host] = std::move(addresses);
            for (const Name& host : *hosts)
                if (held_.glue.contains(host)) plan_.goal.glue.try_emplace(host, held_.glue.at(host));
            hold = lags_behind_intent(*hosts);
        }
        if (hold)
            plan_.attempt("change nameservers", "serve one NS RRset", "the parent gets the NS RRset", hold,
                          "");
    }

    Hold check_ns(const std::set<Name>& hosts) {
        const Caches& caches = view_.caches;
        Wait dissent{"the same NS RRset to be served everywhere"};
        bool any_answers = false;
        for (const Sample& sample : caches.samples) {
            const bool stays = hosts.contains(sample.host);
            const bool is_current = sample.intent == view_.our_intent;
            any_answers = any_answers || stays;
            if (stays ? !is_current || sample.nameservers != hosts
                      : is_current && caches.is_live(sample.host) && sample.nameservers != hosts)
                dissent.whom.push_back(sample.host);
        }
        if (!dissent.whom.empty() || !any_answers) return dissent;
        if (!is_recent(caches.surveyed_at, hosts != held_.nameservers)) return Wait{"the next survey"};
        for (const Name& host : hosts) {
            if (held_.nameservers.contains(host) || (last_.goal.nameservers == hosts && !view_.is_fresh()))
                continue;
            if (!is_vouched_for(host))
                return Wait{
                    fmt::format("the owner or a provider to name {}, which only a survey shows", host)};
            if (Hold hold = view_.fits(host, {})) return hold;
        }
        return std::nullopt;
    }

    /// Surveys are plain DNS, so a new name must also have come by a transfer or from a peer.
    bool is_vouched_for(const Name& host) const {
        const auto ours = view_.zone.apex.find(RRType::NS);
        return view_.combiner.owner_nameservers.contains(host) || (ours && ours->contains(host.wire())) ||
               view_.is_contributed(host);
    }

    /// So that the surveys go on while a change is on its way to the nameservers.
    Hold lags_behind_intent(const std::set<Name>& hosts) const {
        const auto& owners = view_.combiner.owner_nameservers;
        if (view_.intent.nsmgmt == Manager::owner) {
            if (owners.empty() ||
                std::ranges::equal(hosts, owners, {}, {}, &HostAddresses::value_type::first))
                return std::nullopt;
            return Wait{"the owner's NS RRset to be served", {hosts.begin(), hosts.end()}};
        }
        Wait absent{"every server to contribute its nameservers"};
        for (const Provider& provider : view_.intent.providers)
            if (view_.intent.is_server(provider.identity) && view_.hosts_of(provider.identity).empty())
                absent.whom.push_back(provider.identity);
        if (!absent.whom.empty()) return absent;
        for (const Name& host : hosts)
            if (!view_.zone.is_offered(host)) return Wait{fmt::format("{} to leave the NS RRset", host)};
        return std::nullopt;
    }

    /// A key joins once it is in all caches, and stays until it is retiring or served no more. So a provider
    /// whose view is behind never asks for less than the others need.
    void plan_ds() {
        const Wishes wishes = wishes_of(view_);
        const View known = view_.as_known();
        std::set<Bytes> keys = keys_at_parent(view_, held_.ds, wishes);
        const std::set<uint8_t> algorithms = algorithms_of({keys.begin(), keys.end()});
        std::erase_if(keys, [&](const Bytes& key) { return wishes.retiring.contains(key); });
        Hold pending;
        for (const Bytes& key : wishes.wanted) {
            if (keys.contains(key)) continue;
            // By an outdated contribution, the algorithm that the parent has just given up would look new.
            if (!algorithms.empty() && !algorithms.contains(dnskey_algorithm(key)) &&
                !wishes.named.contains(key))
                continue;
            Hold hold = view_.caches.key_sets.list.empty() ? view_.complete() : known.has_key_everywhere(key);
            if (!hold)
                keys.insert(key);
            else if (is_of_signer(key))
                pending = std::move(hold);
        }
        const size_t candidates = keys.size();
        Hold hold = keep_valid(known, keys);
        if (!hold) hold = held_.ds.empty() ? may_go_secure(keys) : drops_no_signer(keys);
        if (!hold && differs(keys)) hold = is_certain(keys);
        if (!hold) plan_.goal.keys = keys;

        if (hold && pending && !hold->until) hold = pending;
        if (!hold) hold = pending;
        if (!hold && keys.size() < candidates) hold = Wait{"all signers to have the same algorithms"};
        if (!hold) hold = has_orphan(keys, wishes);
        if (hold)
            plan_.attempt(held_.ds.empty() ? "go secure" : "change DS", "settle the DS RRset",
                          "the parent gets the DS RRset", hold, "");
    }

    bool is_of_signer(const Bytes& key) const {
        return std::ranges::any_of(view_.intent.providers, [&](const Provider& provider) {
            return provider.roles.signer && std::ranges::count(view_.keys_of(provider.identity), key) > 0;
        });
    }

    /// A released signer's key, which some nameserver still serves.
    Hold has_orphan(const std::set<Bytes>& keys, const Wishes& wishes) const {
        for (const Bytes& key : keys) {
            const auto has_it = [&](const Name& signer) {
                return std::ranges::count(view_.keys_of(signer), key) > 0;
            };
            if (wishes.wanted.contains(key) ? std::ranges::none_of(view_.zone.signers(), has_it) : true)
                return Wait{fmt::format("key {}, which is no signer's, to be served no more", key_tag(key))};
        }
        return std::nullopt;
    }

    /// The signers of the intent with none of these keys.
    std::vector<Name> signers_outside(const std::set<Bytes>& keys) const {
        std::vector<Name> signers;
        for (const Provider& provider : view_.intent.providers)
            if (provider.roles.signer &&
                std::ranges::none_of(view_.keys_of(provider.identity),
                                     [&](const Bytes& key) { return keys.contains(key); }))
                signers.push_back(provider.identity);
        return signers;
    }

    /// While the parent has a signer's DS, any server may switch to its copy, though no survey shows that
    /// yet.
    Hold drops_no_signer(const std::set<Bytes>& keys) const {
        Wait dropped{"a key of every signer to be ready for the new DS RRset", signers_outside(keys)};
        std::erase_if(dropped.whom, [&](const Name& signer) {
            return std::ranges::none_of(view_.keys_of(signer), [&](const Bytes& key) {
                return ds_covers(held_.ds, view_.zone.name, key);
            });
        });
        return dropped.whom.empty() ? Hold() : dropped;
    }

    Hold may_go_secure(const std::set<Bytes>& keys) const {
        Wait absent{"the keys of every signer", signers_outside(keys)};
        if (!absent.whom.empty()) return absent;
        if (Hold hold = all_algorithms_sign(view_.as_known())) return hold;
        if (was_goal(keys) && view_.complete() && view_.caches.agreed_epoch == view_.combiner.epoch)
            return std::nullopt;
        return view_.agreed();
    }

    /// A change needs more than what happens to be known. It does outlast a survey or two that go unanswered.
    Hold is_certain(const std::set<Bytes>& keys) const {
        if (!is_recent(view_.caches.complete_at, true))
            return view_.complete().value_or(Wait{"the next survey"});
        const Time unseen = std::max(view_.caches.key_sets.unseen_until, view_.caches.data.unseen_until);
        if (unseen != Time() && view_.has(Gate::ds_valid) && !only_adds_alike(keys))
            return Wait{"earlier answers to leave all caches", {}, unseen};
        return was_goal(keys) ? Hold() : view_.complete();
    }

    /// If the parent has changed meanwhile, the same goal is another change, and may undo a peer's.
    bool was_goal(const std::set<Bytes>& keys) const {
        return last_.goal.keys == keys && last_.ds_at_parent == held_.ds;
    }

    /// One more DS of an algorithm that the parent has already can break nothing.
    bool only_adds_alike(const std::set<Bytes>& keys) const {
        const auto stays = [&](const Bytes& ds) {
            return std::ranges::any_of(
                keys, [&](const Bytes& key) { return ds_covers({ds}, view_.zone.name, key); });
        };
        const auto is_alike = [&](const Bytes& key) {
            return std::ranges::any_of(
                held_.ds, [&](const Bytes& ds) { return tag_of_ds(ds).algorithm == dnskey_algorithm(key); });
        };
        return std::ranges::all_of(held_.ds, stays) && std::ranges::all_of(keys, is_alike);
    }

    /// Having no DS is never bogus, so silence does not hold this up.
    void plan_ds_removal() {
        Hold hold = view_.undisputed();
        if (!hold && !is_recent(view_.caches.surveyed_at, !held_.ds.empty())) hold = Wait{"the next survey"};
        const Wishes wishes = wishes_of(view_);
        for (const Bytes& key : keys_at_parent(view_, held_.ds, wishes))
            if (!hold && !wishes.wanted.contains(key) && !wishes.retiring.contains(key))
                hold = Wait{fmt::format("the owner to remove the DS of key {}, which is no provider's",
                                        key_tag(key))};
        if (!hold)
            plan_.goal.keys.emplace();
        else if (!held_.ds.empty())
            plan_.attempt("go unsigned", "settle the DS RRset", "the parent is asked to remove the DS", hold,
                          "");
    }

    bool differs(const std::set<Bytes>& keys) const {
        if (held_.nameservers.empty()) return last_.goal.keys != keys;
        return !changes_for(view_.zone.name, {.keys = keys}, parent_).empty();
    }

    /// An owner reads the goal when it likes, but our own requests must rest on a late survey.
    bool is_recent(std::optional<Time> time, bool is_change) const {
        const Watching& watching = view_.policy.watching;
        const Duration lifetime = view_.intent.parentsync == Manager::agent && is_change
                                      ? watching.goal_lifetime()
                                      : std::max(watching.goal_lifetime(), 2 * watching.idle);
        return time && view_.now - *time <= lifetime;
    }

    void watch_parent() {
        const std::vector<DelegationChange> changes = changes_for(view_.zone.name, plan_.goal, parent_);
        if (changes.empty()) return;
        const bool by_agents = view_.intent.parentsync == Manager::agent;
        Wait wait{by_agents ? "the parent to make the change" : "the owner to make the change at the parent"};
        wait.brisk = by_agents;
        for (const ParentServer& server : parent_.servers)
            if (server.answer &&
                std::ranges::count(changes, server.answer->delegation, &DelegationChange::from) > 0 &&
                std::ranges::count(wait.whom, server.nameserver) == 0)
                wait.whom.push_back(server.nameserver);
        if (std::ranges::any_of(changes, &DelegationChange::changes_ns))
            plan_.attempt("change nameservers", "update the parent's NS RRset",
                          "the earlier one leaves the caches", wait, "");
        if (std::ranges::any_of(changes, &DelegationChange::changes_ds))
            plan_.attempt(held_.ds.empty()             ? "go secure"
                          : view_.intent.has_signers() ? "change DS"
                                                       : "go unsigned",
                          "update the parent's DS RRset", "the earlier one leaves the caches", wait, "");
    }

    const View& view_;
    const ParentSurvey& parent_;
    const Delegation held_;
    const Plan& last_;
    Plan& plan_;
};

} // namespace

void plan_delegation(const View& view, const Plan& last, Plan& plan) {
    if (view.zone.parent && view.caches.surveyed_at)
        DelegationPlanner(view, *view.zone.parent, last, plan).run();
    else
        plan.attempt("watch", "find the delegation", "the zone's processes start", view.complete(), "");
}

} // namespace hsync::agent
