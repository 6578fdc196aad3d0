#include "agent/receiver/rules/csync.h"

#include "agent/receiver/rules/checks.h"
#include "agent/receiver/rules/rrsets.h"
#include "agent/survey/validation.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

/// What one server asks for. Serials differ between providers, and so are no part of it.
struct SyncRequest {
    bool exists = false;
    std::set<RRType> types;
    std::set<Name> nameservers;

    bool operator==(const SyncRequest&) const = default;
};

Result<std::set<RRType>> read_bitmap(Reader& reader) {
    std::set<RRType> types;
    while (!reader.rest().empty()) {
        const size_t window = reader.u8();
        const ByteView bits = reader.take(reader.u8());
        if (!reader.ok() || bits.size() > 32) return fail("its CSYNC record is malformed");
        for (size_t bit = 0; bit < bits.size() * 8; ++bit)
            if ((bits[bit / 8] & (0x80 >> (bit % 8))) != 0)
                types.insert(static_cast<RRType>((window * 256) + bit));
    }
    return types;
}

Result<> check_sound(const Name& child, const Delegation& current, const ChildServer& server, Time now) {
    const Node apex = TRY(server.records);
    TRY(validate(child, apex, RRType::SOA, current.ds, now));
    return {};
}

Result<SyncRequest> read_sync_request(const Name& child, const Node& apex, Wish& wish, Time now) {
    constexpr uint16_t immediate = 1;
    constexpr uint16_t soa_minimum = 2;
    const std::vector<Bytes> records = apex.rdatas(RRType::CSYNC);
    if (records.empty()) return SyncRequest();
    if (records.size() > 1) return fail("it has more than one CSYNC record");
    const std::vector<Bytes> keys = apex.rdatas(RRType::DNSKEY);
    const Time csync_signed = TRY(check_signed(child, apex, RRType::CSYNC, keys, now));
    const Time ns_signed = TRY(check_signed(child, apex, RRType::NS, keys, now));
    wish.note_signature(std::max(csync_signed, ns_signed));

    Reader reader(records.front());
    const uint32_t serial = reader.u32();
    const uint16_t flags = reader.u16();
    if ((flags & ~(immediate | soa_minimum)) != 0) return fail("its CSYNC record has an unknown flag");
    if ((flags & immediate) == 0) return fail("its CSYNC record lacks the flag 'immediate'");
    if ((flags & soa_minimum) != 0 && serial_after(serial, read_soa(apex.find(RRType::SOA)->first()).serial))
        return fail("its SOA serial is below that in its CSYNC record");
    SyncRequest request{.exists = true};
    request.types = TRY(read_bitmap(reader));
    for (const RRType type : request.types)
        if (type != RRType::NS && !is_address_type(type))
            return fail("its CSYNC record names the type {}", to_text(type));
    if (request.types.contains(RRType::NS)) request.nameservers = nameservers_in(apex);
    return request;
}

Result<std::set<Bytes>> agreed_addresses(const Name& child, const CsyncPlan& plan,
                                         const std::vector<ChildServer>& answers, RRType type, Time now) {
    std::optional<std::set<Bytes>> agreed;
    for (const ChildServer& server : plan.agreeing) {
        const Node node = TRY(answer_of(server, answers).within(server_text(server)));
        if (node.has(type))
            TRY(check_signed(child, node, type, server.records->rdatas(RRType::DNSKEY), now)
                    .within(server_text(server)));
        if (agreed && *agreed != rdata_set(node, type))
            return fail("{} and {} give different {} records", server_text(plan.agreeing.front()),
                        server_text(server), to_text(type));
        agreed = rdata_set(node, type);
    }
    return agreed.value_or(std::set<Bytes>());
}

} // namespace

void Outages::note(const Name& child, const Delegation& current, const std::vector<ChildServer>& servers,
                   Time now) {
    decltype(since_) still;
    for (const ChildServer& server : servers) {
        if (check_sound(child, current, server, now)) continue;
        const std::pair key(server.nameserver, server.address);
        still[key] = since_.try_emplace(key, now).first->second;
    }
    since_ = std::move(still);
}

bool Outages::is_out_since(const ChildServer& server, Time limit) const {
    const auto found = since_.find({server.nameserver, server.address});
    return found != since_.end() && found->second <= limit;
}

Result<std::optional<CsyncPlan>> plan_csync(const Name& child, const Delegation& current,
                                            const std::vector<ChildServer>& servers, const Outages& outages,
                                            Time limit, Time now) {
    if (usable_ds(current.ds).empty()) return fail("CSYNC needs a secure delegation");
    CsyncPlan plan;
    SyncRequest agreed;
    for (const ChildServer& server : servers) {
        if (outages.is_out_since(server, limit)) {
            plan.left_out.push_back(server);
            continue;
        }
        TRY(check_sound(child, current, server, now).within(server_text(server)));
        const SyncRequest request =
            TRY(read_sync_request(child, *server.records, plan.wish, now).within(server_text(server)));
        if (!plan.agreeing.empty() && request != agreed)
            return fail("{} and {} differ in their CSYNC or NS records", server_text(plan.agreeing.front()),
                        server_text(server));
        agreed = request;
        plan.agreeing.push_back(server);
    }
    if (plan.agreeing.empty()) return fail("no server gives a valid answer");
    if (!agreed.exists) return std::optional<CsyncPlan>();

    Delegation after = current;
    if (agreed.types.erase(RRType::NS) > 0) after.nameservers = agreed.nameservers;
    plan.wish.after = to_delegation(child, to_rrsets(child, after));
    plan.address_types.assign(agreed.types.begin(), agreed.types.end());
    for (const Name& host : after.nameservers)
        if (host.is_within(child) && !agreed.types.empty()) plan.hosts.insert(host);
    if (plan.hosts.size() > most_nameservers)
        return fail("it has more than {} nameservers", most_nameservers);
    return std::optional(std::move(plan));
}

Result<Wish> finish_csync(const Name& child, const CsyncPlan& plan, const Observation& seen, Time now) {
    for (const ChildServer& server : plan.agreeing) {
        const Node again = TRY(answer_of(server, seen.apex).within(server_text(server)));
        for (const RRType type : {RRType::SOA, RRType::CSYNC, RRType::NS})
            if (again.rdatas(type) != server.records->rdatas(type))
                return fail("the zone changed at {} while we read it", server_text(server));
    }
    RRsets rrsets = to_rrsets(child, plan.wish.after);
    for (const Name& host : plan.hosts) {
        for (const RRType type : plan.address_types) {
            std::set<Bytes> addresses =
                TRY(agreed_addresses(child, plan, found_in(seen.hosts, host), type, now).within(host.text()));
            rrsets[{host, type}] = std::move(addresses);
        }
    }
    Wish wish = plan.wish;
    wish.after = to_delegation(child, rrsets);
    for (const ChildServer& server : plan.left_out)
        if (leads_to(wish.after, server))
            return fail("{} gives no valid answer, and would stay in the delegation", server_text(server));
    return wish;
}

std::vector<std::pair<Name, RRType>> vanished_glue(const Delegation& before, const Delegation& after) {
    std::set<std::pair<Name, RRType>> vanished;
    for (const auto& [host, addresses] : before.glue)
        for (const Address& address : addresses)
            if (after.nameservers.contains(host)) vanished.emplace(host, type_of(address));
    for (const auto& [host, addresses] : after.glue)
        for (const Address& address : addresses)
            vanished.erase({host, type_of(address)});
    return {vanished.begin(), vanished.end()};
}

Result<> check_denials(const std::vector<Sighting>& sightings) {
    for (const Sighting& sighting : sightings)
        if (!sighting.secure || !sighting.rdatas || !sighting.rdatas->empty())
            return fail("it is not proven that {} has no {} record", sighting.where, to_text(sighting.type));
    return {};
}

} // namespace hsync::agent::receiver
