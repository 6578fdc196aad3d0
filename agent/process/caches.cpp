#include "agent/process/caches.h"

#include "agent/parent/change.h"

namespace hsync::agent {
namespace {

bool names_host(const Traces<Host>& traces, const Name& name) {
    return traces.any([&](const Host& host) { return host.name == name; });
}

Host host_in(const HostAddresses& addresses, const Name& name) {
    const auto found = addresses.find(name);
    return {name, found == addresses.end() ? std::set<Address>() : found->second};
}

Seconds largest_ns_ttl(const Caches& caches) {
    return std::max(caches.referrals.largest_ttl(), caches.named.largest_ttl());
}

/// A server that changes its answer at every survey must not fill our memory.
template <class T>
void bound(Traces<T>& traces) {
    constexpr size_t most_traces = 64;
    if (traces.list.size() <= most_traces) return;
    std::erase_if(traces.list, [&](const Trace<T>& trace) {
        traces.unseen_until = std::max(traces.unseen_until, trace.until.value_or(Time()));
        return trace.until.has_value();
    });
}

/// Between two surveys, a version may have been served with the TTL of its successor.
template <class T>
void finish(Traces<T>& traces, Time gone, bool is_cached) {
    Seconds newest{};
    for (const Trace<T>& trace : traces.list)
        if (!trace.servers.empty()) newest = std::max(newest, trace.ttl);
    for (Trace<T>& trace : traces.list)
        if (trace.servers.empty() && !trace.until) trace.ttl = std::max(trace.ttl, newest);
    traces.finish(gone, is_cached);
}

/// Enters one round into the traces.
class Recorder {
public:
    Recorder(Caches& caches, const Round& round, const ZoneFacts& zone, const Policy& policy, Time now)
        : caches_(caches), round_(round), zone_(zone), policy_(policy), now_(now),
          gone_(now + (has(Gate::margin) ? policy.watching.margin : 0s)),
          gone_at_parent_(gone_ + (has(Gate::parent_margin) ? policy.watching.request_delay() : 0s)) {}

    void run() {
        const std::vector<Silence> missed_before = std::exchange(caches_.missed, {});
        const Duration longest_pause = caches_.longest_pause(policy_.watching);
        read_servers();
        follow_raised_ttls();
        record_parent();
        parent_is_complete_ = caches_.missed.empty();
        record_nameservers();
        const bool complete = caches_.missed.empty();
        record_copies(complete);

        const auto has_left = [&](const Silence& silence) {
            return !silence.server.is_root() && was_live_.contains(silence.server) &&
                   !caches_.is_live(silence.server);
        };
        const bool paused = complete && (!caches_.complete_at || now_ - *caches_.complete_at > longest_pause);
        const bool agreed = record_agreement(complete);
        if (agreed || paused || std::ranges::any_of(missed_before, has_left)) lose_track();
        if (complete) caches_.complete_at = now_;
        if (complete && !caches_.watched_from && has(Gate::unseen)) caches_.watched_from = gone_at_parent_;
        caches_.began = round_.began;
        caches_.surveyed_at = now_;
    }

private:
    bool has(Gate gate) const { return policy_.gates.has(gate); }

    void read_servers() {
        was_live_ = caches_.live_hosts();
        const std::vector<Sample> earlier = std::exchange(caches_.samples, {});
        caches_.silent.clear();
        caches_.has_unasked = false;
        for (const ChildServer& server : zone_.servers) {
            if (auto sample = read_sample(server, policy_.types))
                caches_.samples.push_back(*std::move(sample));
            else
                caches_.silent.push_back({server.nameserver, server.address, sample.error().message});
        }
        for (Sample& sample : caches_.samples) {
            const auto same = std::ranges::find_if(earlier, [&](const Sample& other) {
                return other.host == sample.host && other.address == sample.address &&
                       other.intent == sample.intent && other.key_set == sample.key_set &&
                       other.data_signers == sample.data_signers;
            });
            sample.steady_since = same == earlier.end() ? now_ : same->steady_since;
        }
    }

    /// The parent publishes an earlier request with the TTLs that it has by then, and may drop it again
    /// before the next survey.
    void follow_raised_ttls() {
        const Time last_look = caches_.complete_at.value_or(Time());
        const Seconds ds_ttl = ttl_at_parent(&ServedDelegation::ds_ttl);
        const auto rise = [](Seconds from, Seconds to) { return std::max(to - from, 0s); };
        if (const Seconds known = caches_.ds.largest_ttl(); caches_.ds.unseen_until > last_look + known) {
            const Seconds ns_rise = rise(largest_ns_ttl(caches_), ttl_at_parent(&ServedDelegation::ns_ttl));
            caches_.ds.unseen_until += rise(known, ds_ttl);
            caches_.key_sets.unseen_until += ns_rise;
            caches_.data.unseen_until += ns_rise;
        }
        for (Trace<std::set<Bytes>>& trace : caches_.ds.list) {
            if (trace.value.empty() || !trace.until || *trace.until <= last_look + trace.ttl) continue;
            if (has(Gate::ds_ttl)) *trace.until += rise(trace.ttl, ds_ttl);
            trace.ttl = std::max(trace.ttl, ds_ttl);
        }
    }

    void record_parent() {
        caches_.referrals.begin(round_.began);
        caches_.ds.begin(round_.began);
        caches_.parent_answered = false;
        if (!round_.parent_problem.empty() || !zone_.parent || zone_.parent->servers.empty()) {
            caches_.missed.push_back({{}, {}, round_.parent_problem});
            return;
        }
        bool delegates = false;
        for (const auto& [server, address, answer] : zone_.parent->servers) {
            if (!answer) {
                if (has(Gate::all_answer))
                    caches_.missed.push_back({server, address, answer.error().message});
                continue;
            }
            caches_.parent_answered = true;
            caches_.ds.see(answer->delegation.ds, answer->ds_ttl, server);
            for (const Name& name : answer->delegation.nameservers) {
                caches_.referrals.see(host_in(answer->delegation.glue, name), answer->ns_ttl, server);
                delegates = true;
            }
        }
        if (!caches_.missed.empty()) return;
        // Until the zone is delegated, the nameservers that it names itself stand in.
        if (const auto ns = zone_.apex.find(RRType::NS); ns && !delegates)
            for (const ByteView rdata : ns->rdatas())
                caches_.referrals.see(host_in(round_.addresses, NameView::trusted(rdata).lowercased()),
                                      Seconds(ns->ttl()), zone_.name);
        if (parent_is_even(&Delegation::nameservers))
            finish(caches_.referrals, gone_at_parent_, has(Gate::referral_ttl));
    }

    /// A server that lags may yet come to serve any version that the others have left behind.
    bool parent_is_even(auto part) const {
        const Delegation* first = nullptr;
        return zone_.parent && std::ranges::all_of(zone_.parent->servers, [&](const ParentServer& server) {
                   if (server.answer && first == nullptr) first = &server.answer->delegation;
                   return !server.answer || server.answer->delegation.*part == first->*part;
               });
    }

    /// Notes each of the hosts that did not answer at all of its addresses.
    void expect_answers(const Traces<Host>& hosts) {
        for (const Trace<Host>& trace : hosts.list) {
            const Name& name = trace.value.name;
            if (std::ranges::count(caches_.missed, name, &Silence::server) > 0) continue;
            // After a change of address, the old one must not stand in the way of its own ageing.
            const auto silence = std::ranges::find_if(caches_.silent, [&](const Silence& each) {
                return trace.value.is_at(each.server, each.address);
            });
            if (silence != caches_.silent.end()) {
                if (has(Gate::all_answer)) caches_.missed.push_back(*silence);
            } else if (std::ranges::count(caches_.samples, name, &Sample::host) == 0) {
                caches_.missed.push_back({name, {}, "it has not been asked yet"});
                caches_.has_unasked = true;
            }
        }
    }

    void record_nameservers() {
        caches_.named.begin(round_.began);
        std::set<Name> namers;
        for (const Sample& sample : caches_.samples) {
            if (!names_host(caches_.referrals, sample.host)) continue;
            namers.insert(sample.host);
            namers.insert(sample.nameservers.begin(), sample.nameservers.end());
        }
        for (const Sample& sample : caches_.samples)
            if (namers.contains(sample.host))
                for (const Name& name : sample.nameservers)
                    caches_.named.see(host_in(round_.addresses, name), sample.ns_ttl, sample.host);
        expect_answers(caches_.referrals);
        if (caches_.missed.empty()) finish(caches_.named, gone_, has(Gate::ns_ttl));
        expect_answers(caches_.named);
    }

    void record_copies(bool complete) {
        caches_.key_sets.begin(round_.began);
        caches_.data.begin(round_.began);
        const Seconds ds_ttl = ttl_at_parent(&ServedDelegation::ds_ttl);
        const Seconds data_ttl = largest_data_ttl();
        for (const Sample& sample : caches_.samples) {
            if (!caches_.is_live(sample.host)) continue;
            caches_.key_sets.see(sample.key_set, sample.dnskey_ttl, sample.host);
            record_data(sample, data_ttl);
            // With no signer in force, it is a dead one's, which nobody can take back.
            if (sample.asked_ds && !zone_.signers().empty())
                caches_.ds.see(*sample.asked_ds, ds_ttl, sample.host);
        }
        for (const Sample& sample : caches_.samples)
            if (may_become_live(sample)) record_data(sample, data_ttl);
        // What we hold to be right, any leader may have asked for.
        if (zone_.goal.keys)
            caches_.ds.see(ds_of_keys(zone_.name, *zone_.goal.keys), ds_ttl, policy_.identity);
        // A nameserver may be silent just because the DS keeps its signer from starting.
        if (parent_is_complete_ && parent_is_even(&Delegation::ds))
            finish(caches_.ds, gone_at_parent_, has(Gate::ds_ttl));
        if (!complete) return;
        finish(caches_.key_sets, gone_, has(Gate::dnskey_ttl));
        finish(caches_.data, gone_, has(Gate::data_ttl));
        bound(caches_.key_sets);
        bound(caches_.data);
        bound(caches_.ds);
    }

    void record_data(const Sample& sample, Seconds data_ttl) {
        // The CDS has the DNSKEY's TTL, and is data too.
        const Seconds ttl = std::max({data_ttl, sample.ns_ttl, sample.dnskey_ttl});
        caches_.data.see(sample.data_signers, std::min(ttl, sample.longest_data_ttl), sample.host);
    }

    /// An announced nameserver whose signatures validate may be listed at any moment, however far it lags.
    /// So the keys behind them must stay.
    bool may_become_live(const Sample& sample) const {
        const auto is_published = [&](const KeyMark& key) {
            return caches_.key_sets.all([&](const KeySet& set) { return set.verifies(key); });
        };
        return !caches_.is_live(sample.host) && !sample.data_signers.empty() &&
               !caches_.key_sets.list.empty() &&
               std::ranges::all_of(sample.data_signers.keys, is_published) && zone_.is_offered(sample.host);
    }

    /// In the owner's zone, and among the contributions. A signer gives DNSKEY records a TTL of its own.
    Seconds largest_data_ttl() const {
        if (!zone_.combiner) return 0s;
        Seconds ttl = zone_.combiner->largest_ttl.at(now_);
        for (const auto& [origin, entry] : zone_.combiner->contributions)
            for (const Record& record : entry.contribution.records)
                if (record.type != RRType::DNSKEY && record.type != RRType::DS &&
                    zone_.roles_of(origin).any())
                    ttl = std::max(ttl, Seconds(record.ttl));
        return ttl;
    }

    Seconds ttl_at_parent(Seconds ServedDelegation::* part) const {
        Seconds ttl{};
        if (zone_.parent)
            for (const ParentServer& server : zone_.parent->servers)
                if (server.answer) ttl = std::max(ttl, *server.answer.*part);
        return std::min(ttl, longest_cached);
    }

    /// True if this round is the first to show our intent everywhere.
    bool record_agreement(bool complete) {
        if (!zone_.combiner) return false;
        const uint32_t ours = intent_mark(zone_.combiner->intent_records, policy_.types);
        const auto dissents = [&](const Sample& sample) {
            return sample.intent != ours && caches_.is_live(sample.host);
        };
        if (std::ranges::any_of(caches_.samples, dissents)) {
            if (caches_.agreed_epoch)
                caches_.overtaken_epoch = std::exchange(caches_.agreed_epoch, std::nullopt);
            return false;
        }
        if (!complete) return false;
        caches_.overtaken_epoch.reset();
        return std::exchange(caches_.agreed_epoch, zone_.combiner->epoch) != zone_.combiner->epoch;
    }

    /// Until now, others may have done things that no survey saw: under another intent, or while we did not
    /// look. Even a nameserver may have come and gone, so an NS TTL passes before the other TTLs start.
    void lose_track() {
        if (!has(Gate::unseen)) return;
        const Time hosts_known = gone_at_parent_ + largest_ns_ttl(caches_);
        const auto extend = [](auto& traces, Time from) {
            traces.unseen_until = std::max(traces.unseen_until, from + traces.largest_ttl());
        };
        extend(caches_.key_sets, hosts_known);
        extend(caches_.data, hosts_known);
        extend(caches_.ds, gone_at_parent_);
    }

    Caches& caches_;
    const Round& round_;
    const ZoneFacts& zone_;
    const Policy& policy_;
    Time now_;
    /// When the last server stops handing out what this round no longer shows.
    Time gone_;
    Time gone_at_parent_;
    HostAddresses was_live_;
    bool parent_is_complete_ = false;
};

} // namespace

bool Caches::is_live(const Name& host) const {
    return names_host(referrals, host) || names_host(named, host);
}

bool Caches::is_named(const Name& host) const {
    return named.any_served([&](const Host& each) { return each.name == host; });
}

bool Caches::has_no_ds() const {
    return ds.all([](const std::set<Bytes>& set) { return set.empty(); });
}

bool Caches::has_live_like(const Sample& sample) const {
    return std::ranges::any_of(samples, [&](const Sample& other) {
        return is_live(other.host) && other.key_set == sample.key_set &&
               other.data_signers == sample.data_signers;
    });
}

HostAddresses Caches::live_hosts() const {
    HostAddresses hosts;
    for (const Traces<Host>* traces : {&referrals, &named})
        for (const Trace<Host>& trace : traces->list)
            hosts[trace.value.name].insert(trace.value.addresses.begin(), trace.value.addresses.end());
    return hosts;
}

std::vector<const Sample*> Caches::live_samples() const {
    std::vector<const Sample*> live;
    for (const Sample& sample : samples)
        if (is_live(sample.host)) live.push_back(&sample);
    return live;
}

Duration Caches::longest_pause(const Watching& watching) const {
    // No signer is released sooner than this after the intent that drops it has been seen everywhere.
    return watching.request_delay() + watching.margin + largest_ns_ttl(*this) + data.largest_ttl();
}

CachedTtls Caches::largest_ttls() const {
    return {largest_ns_ttl(*this), ds.largest_ttl(), key_sets.largest_ttl(), data.largest_ttl()};
}

bool Caches::heed(const CachedTtls& theirs, Time now) {
    if (!watched_from) return false;
    const Time from = *watched_from;
    const CachedTtls ours = largest_ttls();
    const auto larger = [&](Seconds CachedTtls::* kind) {
        return std::max(ours.*kind, std::min(theirs.*kind, longest_cached));
    };
    bool has_moved = false;
    const auto extend = [&](Time& unseen_until, Seconds known, Seconds told) {
        if (told == known || from + told <= std::max(unseen_until, now)) return;
        unseen_until = from + told;
        has_moved = true;
    };
    const Seconds ns = larger(&CachedTtls::ns);
    extend(key_sets.unseen_until, ours.ns + ours.dnskey, ns + larger(&CachedTtls::dnskey));
    extend(data.unseen_until, ours.ns + ours.data, ns + larger(&CachedTtls::data));
    extend(ds.unseen_until, ours.ds, larger(&CachedTtls::ds));
    return has_moved;
}

void Caches::take(const Round& round, const ZoneFacts& zone, const Policy& policy, Time now) {
    Recorder(*this, round, zone, policy, now).run();
}

} // namespace hsync::agent
