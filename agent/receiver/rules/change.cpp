#include "agent/receiver/rules/change.h"

#include "agent/receiver/rules/rrsets.h"
#include "common/base/text.h"

namespace hsync::agent::receiver {

Delegation expected_delegation(Delegation served, const std::vector<Change>& changes) {
    if (served.nameservers.empty()) return served;
    for (const Change& change : changes) {
        if (change.after.nameservers != change.before.nameservers ||
            change.after.glue != change.before.glue) {
            served.nameservers = change.after.nameservers;
            served.glue = change.after.glue;
        }
        if (change.after.ds != change.before.ds) served.ds = change.after.ds;
    }
    return served;
}

Message make_primary_update(const Change& change) {
    const RRsets before = to_rrsets(change.child, change.before);
    const RRsets after = to_rrsets(change.child, change.after);
    std::set<RRsets::key_type> touched;
    for (const RRsets* side : {&before, &after}) {
        for (const auto& [place, rdatas] : *side) {
            if (found_in(before, place) == found_in(after, place)) continue;
            touched.insert(place);
            // A referral does not show what an earlier nameserver of this name has left behind.
            if (is_address_type(place.second))
                touched.insert({{place.first, RRType::A}, {place.first, RRType::AAAA}});
        }
    }
    Message update = make_request(Opcode::update, change.parent, RRType::SOA);
    update.answer.push_back({change.child, RRType::NS, 0, {}, RRClass::ANY});
    for (const auto& [owner, type] : touched) {
        const Seconds ttl = type == RRType::DS ? change.ds_ttl : change.ns_ttl;
        update.authority.push_back({owner, type, 0, {}, RRClass::ANY});
        for (const Bytes& rdata : found_in(after, {owner, type}))
            update.authority.push_back({owner, type, static_cast<uint32_t>(ttl.count()), rdata});
    }
    return update;
}

std::string summary(const Change& change) {
    const RRsets before = to_rrsets(change.child, change.before);
    const RRsets after = to_rrsets(change.child, change.after);
    std::vector<std::string> parts;
    for (const std::string& line : lines_only_in(after, before))
        parts.push_back("add " + line);
    for (const std::string& line : lines_only_in(before, after))
        parts.push_back("remove " + line);
    return join(parts, "; ");
}

} // namespace hsync::agent::receiver
