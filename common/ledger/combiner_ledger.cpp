#include "common/ledger/combiner_ledger.h"

#include "common/base/text.h"
#include "common/ledger/facts.h"

#include <algorithm>
#include <set>

namespace hsync::ledger {
namespace {

constexpr std::array<std::string_view, 3> outcome_words{"applied", "persisted-not-applied", "rejected"};
/// Sets a name below the zone's apex apart from the identity that contributed it.
constexpr std::string_view below_apex_label = "_at";

Result<> add_contribution(std::vector<Record>& out, NameView zone, NameView origin,
                          const Contribution& contribution) {
    const Name top = TRY(contribution_name(zone, origin, zone));
    out.push_back(fact_record(top, {"version", std::to_string(contribution.version)}));
    for (Record record : contribution.records) {
        record.owner = TRY(contribution_name(zone, origin, record.owner));
        out.push_back(std::move(record));
    }
    return {};
}

Result<> add_verdicts(std::vector<Record>& out, NameView zone, NameView origin,
                      const ContributionEntry& entry) {
    const Name top = TRY(contribution_name(zone, origin, zone));
    out.push_back(fact_record(top, {"state", entry.settled ? "settled" : "pending"}));
    for (const auto& [type, verdict] : entry.verdicts) {
        Fact fact{"outcome", to_text(type), std::string(to_text(verdict.outcome))};
        if (!verdict.reason.empty()) fact.push_back(verdict.reason);
        out.push_back(fact_record(top, fact));
    }
    return {};
}

Result<> add_process_facts(std::vector<Record>& out, NameView zone, const Name& top,
                           const CombinerEntry& entry) {
    if (!entry.intent_records) return {};
    const auto& [present, former, until] = entry.largest_ttl;
    out.push_back(fact_record(top, {"epoch", std::to_string(entry.epoch)}));
    out.push_back(fact_record(top, {"largest-ttl", std::to_string(present.count()),
                                    std::to_string(former.count()), std::to_string(unix_seconds(until))}));
    for (const auto& [host, addresses] : entry.owner_nameservers) {
        Fact fact{"owner-ns", host.text(), std::to_string(entry.owner_ns_ttl)};
        for (const Address& address : addresses)
            fact.push_back(address.host_text());
        out.push_back(fact_record(top, fact));
    }
    if (!entry.guidance) return {};
    std::vector<Record> guidance = TRY(to_records(zone, *entry.guidance));
    std::ranges::move(guidance, std::back_inserter(out));
    return {};
}

Result<> read_process_facts(const Node& node, CombinerEntry& entry) {
    for (const Fact& fact : facts_of(node, "epoch", 2))
        entry.epoch = TRY(parse_number(fact[1], INT64_MAX));
    for (const Fact& fact : facts_of(node, "largest-ttl", 4)) {
        const uint64_t present = TRY(parse_number(fact[1], UINT32_MAX));
        const uint64_t former = TRY(parse_number(fact[2], UINT32_MAX));
        const uint64_t until = TRY(parse_number(fact[3], INT64_MAX / 1000));
        entry.largest_ttl = {Seconds(present), Seconds(former),
                             from_unix_seconds(static_cast<int64_t>(until))};
    }
    for (const Fact& fact : facts_of(node, "owner-ns", 3)) {
        const uint64_t ttl = TRY(parse_number(fact[2], UINT32_MAX));
        entry.owner_ns_ttl = static_cast<uint32_t>(ttl);
        const Name host = TRY(Name::parse(fact[1]));
        std::set<Address>& addresses = entry.owner_nameservers[host];
        for (const std::string& text : std::span(fact).subspan(3)) {
            const Address address = TRY(Address::parse(text, 0));
            addresses.insert(address);
        }
    }
    return {};
}

Result<> read_zone_node(const Node& node, NameView zone, CombinerEntry& entry) {
    NodeBuilder intent(zone);
    for (const RRsetView rrset : node.rrsets())
        if (rrset.type() != RRType::TXT) intent.add(rrset);
    entry.intent_records = intent.build();
    entry.intent_problem = value_of(node, "problem");
    for (const Fact& fact : facts_of(node, "in-force", 3)) {
        const Name identity = TRY(Name::parse(fact[1]));
        const Roles roles = TRY(parse_roles(fact[2]));
        entry.in_force[identity] = roles;
    }
    return read_process_facts(node, entry);
}

Result<> read_contribution_node(const Node& node, const Name& owner, ContributionEntry& entry) {
    for (Record& record : node.records()) {
        if (const auto version = read_version(record)) entry.contribution.version = *version;
        record.owner = owner;
        if (record.type != RRType::TXT) entry.contribution.records.push_back(std::move(record));
    }
    if (value_of(node, "state") == "settled") entry.settled = true;
    for (const Fact& fact : facts_of(node, "outcome", 3)) {
        const RRType type = TRY(parse_type(fact[1]));
        const Outcome outcome = TRY(parse_word<Outcome>(fact[2], outcome_words));
        entry.verdicts[type] = {outcome, fact.size() > 3 ? fact[3] : ""};
    }
    return {};
}

} // namespace

std::string_view to_text(Outcome outcome) {
    return outcome_words.at(static_cast<size_t>(outcome));
}

Result<std::vector<Record>> to_records(NameView zone, const CombinerEntry& entry) {
    const Name top = TRY(name_of({zone, Marker::zone}, combiner_origin()));
    std::vector<Record> records = entry.intent_records.records();
    for (Record& record : records)
        record.owner = top;
    records.push_back(fact_record(top, {"intent", entry.intent_records ? "present" : "absent"}));
    if (!entry.intent_problem.empty()) records.push_back(fact_record(top, {"problem", entry.intent_problem}));
    for (const auto& [identity, roles] : entry.in_force)
        records.push_back(fact_record(top, {"in-force", identity.text(), to_text(roles)}));
    TRY(add_process_facts(records, zone, top, entry));
    for (const auto& [origin, each] : entry.contributions) {
        TRY(add_contribution(records, zone, origin, each.contribution));
        TRY(add_verdicts(records, zone, origin, each));
    }
    return records;
}

Result<std::optional<CombinerEntry>> read_combiner_entry(const Zone& ledger, NameView zone) {
    const std::vector<Node> top = nodes_at(ledger, zone, Marker::zone);
    if (top.empty()) return std::nullopt;
    CombinerEntry entry;
    entry.wiring = TRY(read_wiring(ledger, zone));
    TRY(read_zone_node(top.front(), zone, entry));
    for (const Node& node : std::span(top).subspan(1))
        if (guided_zone(node.owner())) entry.guidance = TRY(read_guidance(node));
    for (const Node& node : nodes_at(ledger, zone, Marker::from))
        if (const auto place = contribution_place(node.owner()))
            TRY(read_contribution_node(node, place->owner, entry.contributions[place->origin]));
    return entry;
}

std::vector<Name> changed_zones(const std::optional<Zone>& from, const Zone& to) {
    std::set<Name> zones;
    NodeTree::compare(from ? from->nodes : NodeTree(), to.nodes, [&](const Node& before, const Node& after) {
        if (const auto place = place_of((after ? after : before).owner(), to.origin))
            zones.insert(place->zone);
    });
    return {zones.begin(), zones.end()};
}

Result<std::vector<Record>> contribution_update(NameView zone, NameView origin,
                                                const Contribution& contribution) {
    const Name top = TRY(contribution_name(zone, origin, zone));
    std::vector<Record> records{{.owner = top, .type = RRType::ANY, .rclass = RRClass::ANY}};
    TRY(add_contribution(records, zone, origin, contribution));
    for (const auto& [type, reason] : contribution.refusals)
        records.push_back(fact_record(top, {"refuse", to_text(type), reason}));
    return records;
}

Result<Name> contribution_name(NameView zone, NameView origin, NameView owner) {
    if (!owner.is_within(zone)) return fail("{} is outside the zone {}", owner, zone);
    Name detail = origin;
    if (owner != zone) {
        const Name marked = TRY(origin.child(below_apex_label));
        detail = TRY(owner.without(zone).under(marked));
    }
    return name_of({zone, Marker::from, detail}, combiner_origin());
}

std::optional<ContributionPlace> contribution_place(NameView ledger_name) {
    const auto place = place_of(ledger_name, combiner_origin());
    if (!place || place->marker != Marker::from) return std::nullopt;
    ContributionPlace found{place->zone, place->detail, place->zone};
    for (NameView rest = place->detail; !rest.is_root(); rest = rest.parent()) {
        if (lowercase(rest.first_label()) != below_apex_label) continue;
        found.origin = rest.parent();
        // It is shorter than the name that it came from, so it fits.
        found.owner = *place->detail.without(rest).under(place->zone);
    }
    return found.origin.is_root() ? std::nullopt : std::optional(found);
}

std::optional<std::pair<RRType, std::string>> read_refusal(const Record& record) {
    const Fact fact = fact_of(record);
    if (fact.size() < 3 || fact[0] != "refuse") return std::nullopt;
    const auto type = parse_type(fact[1]);
    return type ? std::optional(std::pair(*type, fact[2])) : std::nullopt;
}

std::optional<uint64_t> read_version(const Record& record) {
    const Fact fact = fact_of(record);
    if (fact.size() != 2 || fact[0] != "version") return std::nullopt;
    const auto version = parse_number(fact[1], INT64_MAX);
    return version ? std::optional(*version) : std::nullopt;
}

} // namespace hsync::ledger
