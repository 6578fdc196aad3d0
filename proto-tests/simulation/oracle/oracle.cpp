#include "proto-tests/simulation/oracle/oracle.h"

#include "proto-tests/simulation/engine/timeline.h"

#include <algorithm>

namespace hsync::simulation {
namespace {

void for_each_host(const HostSet& hosts, const auto& visit) {
    for (unsigned long rest = hosts.to_ulong(); rest != 0; rest &= rest - 1)
        visit(static_cast<size_t>(std::countr_zero(rest)));
}

bool postpone(Time& time, Time later) {
    return std::exchange(time, std::max(time, later)) < later;
}

} // namespace

size_t Oracle::add_server(size_t host, std::string label) {
    servers_.push_back({host, std::move(label)});
    return servers_.size() - 1;
}

size_t Oracle::add_parent_server(std::string label) {
    parent_servers_.push_back({std::move(label)});
    return parent_servers_.size() - 1;
}

Result<> Oracle::serve(size_t server, ReadingPtr reading, Time now) {
    TRY(pass_time(now));
    servers_[server].reading = std::move(reading);
    return check_change(now);
}

Result<> Oracle::refer(size_t parent_server, const Referral& referral, Time now) {
    TRY(pass_time(now));
    parent_servers_[parent_server].referral = referral;
    return check_change(now);
}

Result<> Oracle::pass_time(Time now) {
    return now > now_ ? fetch_until(now) : Result<>();
}

template <class Value>
void Oracle::keep(std::vector<Cached<Value>>& cache, const Cached<Value>& fetched) {
    const auto held = std::ranges::find(cache, fetched.value, &Cached<Value>::value);
    if (held == cache.end()) {
        cache.push_back(fetched);
        unchecked_ = true;
    } else if (fetched.until > held->until) {
        *held = fetched;
    }
}

void Oracle::follow_referrals(Time now) {
    for (const ParentServer& server : parent_servers_) {
        const Referral& referral = server.referral;
        for_each_host(referral.nameservers, [&](size_t host) {
            postpone(hosts_[host].delegated_until, now + referral.ns_ttl);
            postpone(hosts_[host].named_until, now + referral.ns_ttl);
        });
        if (referral.ds.any()) keep(ds_, {referral.ds, now + referral.ds_ttl, &server.label});
    }
}

/// A resolver prefers the zone's own NS RRset to the parent's. But one that comes from a server which the
/// parent no longer names cannot outlive the RRset that led there, or a zone could never leave a provider.
bool Oracle::follow_nameservers(const Server& server, Time now) {
    const Host& from = hosts_[server.host];
    if (!server.reading || from.named_until <= now_) return false;
    const Seconds ttl = server.reading->ns_ttl;
    Time until = std::min(from.named_until, now + ttl);
    if (from.delegated_until > now_) until = std::max(until, std::min(from.delegated_until, now) + ttl);
    bool changed = false;
    for_each_host(server.reading->nameservers,
                  [&](size_t host) { changed = postpone(hosts_[host].named_until, until) || changed; });
    return changed;
}

Result<> Oracle::fetch_from(const Server& server, Time last_asked) {
    const Reading& reading = *server.reading;
    if (reading.expiry < last_asked && !ds_.empty())
        return fail("{} serves signatures that expired at {}", server.label, elapsed_text(reading.expiry));
    if (reading.addressless.any())
        return fail("{} names {}, and has no address for that", server.label,
                    reader_.describe(reading.addressless));
    keep(dnskeys_, {reading.dnskeys, last_asked + reading.dnskey_ttl, &server.label, reading.serial});
    for (const SignedData& data : reading.data)
        keep(data_, {data.signatures, last_asked + data.ttl, &server.label, reading.serial, data.type});
    return {};
}

Result<> Oracle::fetch_until(Time now) {
    follow_referrals(now);
    for (bool changed = true; changed;) {
        changed = false;
        for (const Server& server : servers_)
            changed = follow_nameservers(server, now) || changed;
    }
    for (const Server& server : servers_)
        if (server.reading && is_asked(server.host))
            TRY(fetch_from(server, std::min(now, hosts_[server.host].named_until)));
    now_ = now;
    const auto expired = [&](const auto& cached) { return cached.until <= now; };
    std::erase_if(ds_, expired);
    std::erase_if(dnskeys_, expired);
    std::erase_if(data_, expired);
    return {};
}

Result<> Oracle::check_change(Time now) {
    TRY(fetch_until(now));
    if (ds_.empty() || !std::exchange(unchecked_, false)) return {};
    for (const Cached<KeySet>& ds : ds_)
        for (const KeySet& algorithm : reader_.algorithms_of(ds.value))
            for (const Cached<KeyRRset>& dnskeys : dnskeys_)
                TRY(validate(ds, algorithm, dnskeys));
    for (const Cached<KeyRRset>& dnskeys : dnskeys_)
        TRY(check_algorithms(dnskeys));
    return {};
}

/// As a validator that holds the zone to RFC 4035 2.2.
Result<> Oracle::check_algorithms(const Cached<KeyRRset>& dnskeys) const {
    for (const KeySet& algorithm : reader_.algorithms_of(dnskeys.value.keys))
        for (const Cached<Signatures>& data : data_)
            if ((data.value.signers & algorithm).none() && !data.value.is_request)
                return fail("bogus: the data lacks an algorithm of the DNSKEY RRset\n  DNSKEY {} {}\n  {} "
                            "signed by {} {}",
                            reader_.describe(dnskeys.value.keys), origin_of(dnskeys), to_text(data.type),
                            reader_.describe(data.value.signers), origin_of(data));
    return {};
}

/// As a validator that knows only this algorithm, and gives up on a tag that two keys share.
Result<> Oracle::validate(const Cached<KeySet>& ds, const KeySet& algorithm,
                          const Cached<KeyRRset>& dnskeys) {
    const KeySet& keys = dnskeys.value.keys;
    const KeySet usable = keys & algorithm & ~reader_.twins_of(keys);
    const auto bogus = [&](std::string_view what, const std::string& data) {
        const bool twins = usable != (keys & algorithm);
        return fail("bogus: {}{}\n  DS {} {}\n  DNSKEY {} signed by {} {}{}", what,
                    twins ? " (keys share a tag)" : "", reader_.describe(ds.value), origin_of(ds),
                    reader_.describe(keys), reader_.describe(dnskeys.value.signers), origin_of(dnskeys),
                    data);
    };
    if ((ds.value & usable & dnskeys.value.signers).none())
        return bogus("the DS RRset leads to no key that signs the DNSKEY RRset", "");
    for (const Cached<Signatures>& data : data_) {
        ++validations_;
        if ((data.value.signers & usable).none())
            return bogus("no key in the DNSKEY RRset signs the data",
                         fmt::format("\n  {} signed by {} {}", to_text(data.type),
                                     reader_.describe(data.value.signers), origin_of(data)));
    }
    return {};
}

template <class Value>
std::string Oracle::origin_of(const Cached<Value>& cached) const {
    return fmt::format("from {}{}, cached until {}", *cached.source,
                       cached.serial != 0 ? fmt::format(" serial {}", cached.serial) : "",
                       elapsed_text(cached.until));
}

} // namespace hsync::simulation
