#include "agent/errands/endpoint_finder.h"

#include "common/net/gather.h"

#include <algorithm>

namespace hsync::agent {
namespace {

using FoundEndpoints = std::function<void(EndpointsFound)>;

EndpointsFound with_receiver(Endpoints endpoints, Duration ttl, const Result<Lookup>& svcb,
                             const Result<Lookup>& keys) {
    // Going on without them would let a forger talk us down to a weaker method, or to unsigned responses.
    const Name& target = endpoints.for_update()->target;
    if (!svcb) return {fail("{} SVCB: {}", target, svcb.error().message)};
    if (!keys) return {fail("{} KEY: {}", target, keys.error().message)};
    for (const Bytes& rdata : svcb->rdatas)
        if (auto methods = read_bootstrap_svcb(rdata)) {
            if (endpoints.methods) methods->merge(*endpoints.methods);
            endpoints.methods = std::move(methods);
        }
    if (keys->secure) endpoints.receiver_keys = keys->rdatas;
    std::ranges::sort(endpoints.receiver_keys);
    return {std::move(endpoints), std::min({ttl, svcb->ttl, keys->ttl})};
}

void read_dsyncs(Resolver& resolver, Lookup lookup, const FoundEndpoints& done) {
    Endpoints endpoints;
    std::ranges::sort(lookup.rdatas);
    for (const Bytes& rdata : lookup.rdatas)
        if (auto dsync = Dsync::read(rdata)) endpoints.dsyncs.push_back(*std::move(dsync));
    const Dsync* update = endpoints.for_update();
    if (update == nullptr) return done({std::move(endpoints), lookup.ttl});
    const auto start = [&](size_t index, Resolver::Done deliver) {
        resolver.look_up(update->target, index == 0 ? RRType::SVCB : RRType::KEY, std::move(deliver));
    };
    gather<Result<Lookup>>(2, start,
                           [endpoints, ttl = lookup.ttl, done](const std::vector<Result<Lookup>>& found) {
                               done(with_receiver(endpoints, ttl, found[0], found[1]));
                           });
}

void try_dsync_names(Resolver& resolver, const std::vector<Name>& names, const FoundEndpoints& done) {
    resolver.look_up(names.front(), dsync_type, [&resolver, names, done](Result<Lookup> lookup) {
        if (!lookup) return done({fail("{}: {}", names.front(), lookup.error().message)});
        if (lookup->rdatas.empty() && names.size() > 1)
            return try_dsync_names(resolver, {names.begin() + 1, names.end()}, done);
        read_dsyncs(resolver, *std::move(lookup), done);
    });
}

Result<Name> with_dsync_label(NameView name, NameView ancestor) {
    const Name marked = TRY(ancestor.child("_dsync"));
    return name.without(ancestor).under(marked);
}

} // namespace

std::vector<Name> dsync_names(const Name& zone, const Name& parent) {
    std::vector<Name> names;
    for (const Result<Name>& name :
         {with_dsync_label(zone, zone.parent()), with_dsync_label(zone, parent), parent.child("_dsync")})
        if (name && (names.empty() || names.back() != *name)) names.push_back(*name);
    return names;
}

void find_endpoints(Resolver& resolver, const Name& zone, const Name& parent, const FoundEndpoints& done) {
    const std::vector<Name> names = dsync_names(zone, parent);
    if (names.empty()) return done({Endpoints()});
    try_dsync_names(resolver, names, done);
}

} // namespace hsync::agent
