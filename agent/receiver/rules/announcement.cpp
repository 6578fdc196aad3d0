#include "agent/receiver/rules/announcement.h"

#include "agent/delegation/dsync.h"
#include "agent/receiver/rules/rrsets.h"

namespace hsync::agent::receiver {

Result<std::vector<Record>> dsync_records(const Endpoint& endpoint, const Name& parent, const Offer& offer) {
    const auto ttl = static_cast<uint32_t>(endpoint.ttl.count());
    const Name bare = TRY(parent.child("_dsync"));
    const Name wildcard = TRY(bare.child("*"));
    std::vector<Record> records;
    for (const Name& owner : {wildcard, bare}) {
        const auto add = [&](RRType type, DsyncScheme scheme) {
            records.push_back(
                {owner, dsync_type, ttl, Dsync{type, scheme, endpoint.port, endpoint.target}.rdata()});
        };
        if (offer.takes_update) add(RRType::ANY, DsyncScheme::update);
        if (offer.takes_notify) add(RRType::CDS, DsyncScheme::notify);
        if (offer.takes_notify) add(RRType::CSYNC, DsyncScheme::notify);
    }
    return records;
}

std::vector<Record> target_records(const Endpoint& endpoint, const BootstrapMethods& methods, ByteView key) {
    const auto ttl = static_cast<uint32_t>(endpoint.ttl.count());
    std::vector<Record> records;
    if (!methods.empty()) {
        records.push_back({endpoint.target, RRType::SVCB, ttl, make_bootstrap_svcb(methods)});
        records.push_back({endpoint.target, RRType::KEY, ttl, to_bytes(key)});
    }
    for (const Address& address : endpoint.addresses)
        records.push_back({endpoint.target, type_of(address), ttl, to_bytes(address.octets())});
    return records;
}

} // namespace hsync::agent::receiver
