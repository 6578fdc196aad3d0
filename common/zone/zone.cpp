#include "common/zone/zone.h"

#include <algorithm>

namespace hsync {
namespace {

bool belongs_to_nsec3_chain(const Record& record) {
    return record.type == RRType::NSEC3 ||
           (record.type == RRType::RRSIG && RRType{Reader(record.rdata).u16()} == RRType::NSEC3);
}

/// Sorts, and joins the nodes of each owner under the spelling that came first.
std::vector<Node> sorted_and_joined(std::vector<Node> nodes) {
    const auto before = [](const Node& a, const Node& b) { return a.owner() < b.owner(); };
    if (std::ranges::adjacent_find(nodes, std::not_fn(before)) == nodes.end()) return nodes;

    std::ranges::stable_sort(nodes, before);
    std::vector<Node> joined;
    for (auto first = nodes.begin(); first != nodes.end();) {
        const auto last = std::find_if(first + 1, nodes.end(),
                                       [&](const Node& node) { return node.owner() != first->owner(); });
        if (last - first > 1) {
            NodeBuilder builder(*first);
            for (auto part = first + 1; part != last; ++part)
                for (const RRsetView rrset : part->rrsets())
                    builder.add(rrset);
            *first = builder.build();
        }
        joined.push_back(std::move(*first));
        first = last;
    }
    return joined;
}

} // namespace

Record Zone::soa_record() const {
    const Node node = apex();
    const RRsetView soa =
        node.find(RRType::SOA).value(); // NOLINT(bugprone-unchecked-optional-access): an invariant
    return {node.owner(), RRType::SOA, soa.ttl(), to_bytes(soa.first())};
}

Soa Zone::soa() const {
    return read_soa(soa_record().rdata);
}

void Zone::set_serial(uint32_t serial) {
    const Record soa = soa_record();
    if (read_soa(soa.rdata).serial == serial) return;
    nodes.set(origin,
              NodeBuilder(apex()).set(RRType::SOA, soa.ttl, {with_serial(soa.rdata, serial)}).build());
}

std::vector<Record> Zone::records() const {
    std::vector<Record> all;
    for (const NodeTree* tree : {&nodes, &nsec3})
        for (const Node& node : *tree)
            std::ranges::move(node.records(), std::back_inserter(all));
    const auto soa = std::ranges::find(all, RRType::SOA, &Record::type);
    if (soa != all.end()) std::rotate(all.begin(), soa, soa + 1);
    return all;
}

bool same_but_for_serial(const Zone& a, const Zone& b) {
    if (a.byte_size() != b.byte_size()) return false;
    Zone aligned = b;
    aligned.set_serial(a.serial());
    bool same = true;
    const auto differ = [&](const Node&, const Node&) { same = false; };
    NodeTree::compare(a.nodes, aligned.nodes, differ);
    NodeTree::compare(a.nsec3, aligned.nsec3, differ);
    return same;
}

uint32_t next_serial(uint32_t wanted, std::optional<uint32_t> previous) {
    return !previous || serial_after(wanted, *previous) ? wanted : *previous + 1;
}

Zone with_forward_serial(Zone zone, const std::optional<Zone>& previous) {
    if (previous && !serial_after(zone.serial(), previous->serial()))
        zone.set_serial(previous->serial() + (same_but_for_serial(*previous, zone) ? 0 : 1));
    return zone;
}

void ZoneBuilder::Collector::add(const Record& record) {
    if (!owner || *owner != record.owner) {
        flush();
        owner = record.owner;
        current.reset(record.owner);
    }
    // RFC 2181 8, as the nameservers will.
    current.add(record.type, record.ttl > INT32_MAX ? 0 : record.ttl, record.rdata);
}

void ZoneBuilder::Collector::flush() {
    if (owner) nodes.push_back(current.build());
    owner.reset();
}

NodeTree ZoneBuilder::Collector::finish() {
    flush();
    return NodeTree::from_sorted(sorted_and_joined(std::exchange(nodes, {})));
}

void ZoneBuilder::add(const Record& record) {
    if (!record.owner.is_within(origin_))
        ++out_of_zone_;
    else
        (belongs_to_nsec3_chain(record) ? nsec3_ : plain_).add(record);
}

Zone ZoneBuilder::finish_unchecked() {
    return {origin_, plain_.finish(), nsec3_.finish()};
}

Result<Zone> ZoneBuilder::finish() {
    Zone zone = finish_unchecked();
    const size_t count = zone.apex().rdatas(RRType::SOA).size();
    if (count != 1) return fail("{} has {} SOA records and needs one", origin_, count);
    return zone;
}

Result<Zone> make_zone(NameView origin, const std::vector<Record>& records) {
    ZoneBuilder builder(origin);
    for (const Record& record : records)
        builder.add(record);
    return builder.finish();
}

} // namespace hsync
