#include "agent/audit/rules/freshness.h"

#include <algorithm>

namespace hsync::agent::audit {
namespace {

/// The SOA's MNAME.
std::optional<Name> primary_of(const Server& server) {
    const std::vector<Bytes> soa = server.apex.rdatas(RRType::SOA);
    Reader reader(soa.at(0));
    return NameView::read(reader);
}

/// Whether two servers have their zone from the same source.
bool same_series(const Server& a, const Server& b, const PrivateTypes& types) {
    const auto overlap = [](const std::set<Bytes>& these, const std::set<Bytes>& those) {
        return std::ranges::any_of(these, [&](const Bytes& key) { return those.contains(key); });
    };
    if (!a.keys.empty() || !b.keys.empty()) {
        // Providers with a common KSK (model 1 of RFC 8901) publish each other's ZSK, and count for
        // themselves.
        const bool may_be_peers = overlap(a.data_keys, b.keys) && overlap(b.data_keys, a.keys);
        return overlap(a.data_keys, b.data_keys) || (overlap(a.entry_keys, b.entry_keys) && !may_be_peers);
    }
    if (a.host == b.host) return true;
    // Combiners keep the owner's MNAME, and count for themselves.
    if (a.apex.has(types.hsync) || b.apex.has(types.hsync))
        return a.host.parent() == b.host.parent() && !a.host.is_within(a.apex.owner());
    return primary_of(a) == primary_of(b);
}

} // namespace

void Freshness::check(const Scene& scene, std::optional<uint32_t> owner_serial, const PrivateTypes& types,
                      Symptoms& symptoms) {
    check_series(scene, types, symptoms);
    follow_owner(scene, owner_serial, symptoms);
    earlier_ = scene.servers;
}

void Freshness::check_series(const Scene& scene, const PrivateTypes& types, Symptoms& symptoms) const {
    for (const Server& server : scene.servers) {
        for (const Server& other : earlier_ ? *earlier_ : scene.servers) {
            if (!serial_after(other.serial, server.serial) || !same_series(server, other, types)) continue;
            symptoms.push_back({Kind::server_stale,
                                server.host.text(),
                                fmt::format("{} has serial {}, behind {} at {}", server.text(), server.serial,
                                            other.serial, other.text()),
                                {server.host, other.host}});
            break;
        }
    }
}

void Freshness::follow_owner(const Scene& scene, std::optional<uint32_t> owner_serial, Symptoms& symptoms) {
    const bool has_changed = owner_serial && owner_serial_ && owner_serial != owner_serial_;
    Serials present;
    Serials outdated;
    for (const Server& server : scene.servers) {
        const std::pair place(server.host, server.address);
        const auto is_unmoved = [&](const Serials& since) {
            return since.contains(place) && since.at(place) == server.serial;
        };
        present[place] = server.serial;
        if (is_unmoved(outdated_))
            symptoms.push_back({Kind::server_stale,
                                server.host.text(),
                                fmt::format("{} still has serial {}, although the owner has changed the zone",
                                            server.text(), server.serial),
                                {server.host}});
        if (is_unmoved(outdated_) || (has_changed && is_unmoved(before_change_)))
            outdated[place] = server.serial;
    }
    for (const ChildServer& server : scene.lame)
        outdated.insert(outdated_.extract({server.nameserver, server.address}));
    outdated_ = std::move(outdated);
    if (!owner_serial) return;
    owner_serial_ = owner_serial;
    before_change_ = std::move(present);
}

} // namespace hsync::agent::audit
