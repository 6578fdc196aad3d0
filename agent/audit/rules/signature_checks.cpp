#include "agent/audit/rules/checks.h"
#include "agent/survey/validation.h"
#include "common/crypto/rrsig.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent::audit {
namespace {

constexpr size_t ds_algorithm_offset = 2;

std::vector<Rrsig> signatures_on(const Server& server, RRType type) {
    std::vector<Rrsig> signatures;
    for_each_rrsig(server.apex, [&](const Rrsig& rrsig) {
        if (rrsig.covered == type) signatures.push_back(rrsig);
    });
    return signatures;
}

Result<> check_rrset(const Scene& scene, const Server& server, RRType type, const std::vector<Bytes>& keys) {
    if (check_signed(scene.zone, server.apex, type, keys, scene.time)) return {};
    const std::vector<Rrsig> signatures = signatures_on(server, type);
    if (signatures.empty()) return fail("its {} RRset is not signed", to_text(type));
    for (const Rrsig& rrsig : signatures) {
        const Time from = from_signature_time(rrsig.inception, scene.time);
        const Time until = from_signature_time(rrsig.expiration, scene.time);
        if (until < scene.time)
            return fail("the signature on its {} RRset expired at {}", to_text(type), format_time(until));
        if (from > scene.time)
            return fail("the signature on its {} RRset is not valid before {}", to_text(type),
                        format_time(from));
    }
    return fail("no published key verifies the signature of key {} on its {} RRset", signatures.front().tag,
                to_text(type));
}

/// A key that only other servers publish counts here, since `key_missing` tells of that.
Result<> check_rrsets(const Scene& scene, const Server& server, const std::vector<Bytes>& entry_keys) {
    if (server.keys.empty()) return fail("it serves the zone unsigned");
    TRY(check_rrset(scene, server, RRType::DNSKEY, entry_keys));
    const std::set<Bytes> published = scene.keys();
    for (const RRsetView rrset : server.apex.rrsets())
        if (rrset.type() != RRType::RRSIG && rrset.type() != RRType::DNSKEY)
            TRY(check_rrset(scene, server, rrset.type(), {published.begin(), published.end()}));
    return {};
}

/// RFC 4035 2.2. Validators that know only one of the algorithms fail otherwise.
void check_algorithms(const Server& server, const std::set<Bytes>& ds_set, const std::vector<Bytes>& named,
                      Symptoms& symptoms) {
    for (const Bytes& ds : ds_set) {
        const uint8_t algorithm = ds[ds_algorithm_offset];
        const auto has_it = [&](const Bytes& key) { return dnskey_algorithm(key) == algorithm; };
        if (std::ranges::any_of(named, has_it) && std::ranges::any_of(server.data_keys, has_it)) continue;
        symptoms.push_back(
            {Kind::algorithm_missing,
             server.host.text(),
             fmt::format("the DS set has algorithm {}, but {} has no chain of signatures with it", algorithm,
                         server.text()),
             {server.host}});
        return;
    }
}

void check_chain(const Scene& scene, const Server& server, const std::set<Bytes>& ds_set,
                 Symptoms& symptoms) {
    std::vector<Bytes> named = keys_named_by(ds_set, scene.zone, server.apex);
    std::erase_if(named, [&](const Bytes& key) { return !server.entry_keys.contains(key); });
    if (named.empty() && !server.entry_keys.empty())
        symptoms.push_back({Kind::ds_misses_signer,
                            server.host.text(),
                            fmt::format("{} signs its DNSKEY RRset with {}, for which the parent has no DS",
                                        server.text(), keys_text(server.entry_keys)),
                            {server.host}});
    else if (const auto valid = check_rrsets(scene, server, named); !valid)
        symptoms.push_back({Kind::signature_invalid,
                            server.host.text(),
                            fmt::format("{} is bogus: {}", server.text(), valid.error().message),
                            {server.host}});
    else
        check_algorithms(server, ds_set, named, symptoms);
}

void check_expiry(const Scene& scene, const Server& server, const Limits& limits, Symptoms& symptoms) {
    std::optional<std::pair<Time, RRType>> first;
    for_each_rrsig(server.apex, [&](const Rrsig& rrsig) {
        const Time until = from_signature_time(rrsig.expiration, scene.time);
        const Duration validity = until - from_signature_time(rrsig.inception, scene.time);
        const Duration least = limits.expiry.value_or(std::min<Duration>(validity / 4, 72h));
        if (until - scene.time < least && (!first || until < first->first)) first = {until, rrsig.covered};
    });
    if (first)
        symptoms.push_back({Kind::signature_expiring,
                            server.host.text(),
                            fmt::format("a signature on the {} RRset of {} runs out at {}",
                                        to_text(first->second), server.text(), format_time(first->first)),
                            {server.host}});
}

} // namespace

void check_signatures(const Scene& scene, const Limits& limits, Symptoms& symptoms) {
    for (const Server& server : scene.servers) {
        // A resolver may have its DS set from any of the parent's servers.
        for (const Delegation& held : scene.delegations)
            if (const std::set<Bytes> ds_set = usable_ds(held.ds); !ds_set.empty())
                check_chain(scene, server, ds_set, symptoms);
        check_expiry(scene, server, limits, symptoms);
    }
}

} // namespace hsync::agent::audit
