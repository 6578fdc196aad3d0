#include "common/ledger/facts.h"

namespace hsync::ledger {

Record fact_record(const Name& owner, const Fact& fact) {
    return {owner, RRType::TXT, 0, make_txt(fact)};
}

Fact fact_of(const Record& record) {
    if (record.type != RRType::TXT) return {};
    const auto strings = read_txt(record.rdata);
    return strings ? *strings : Fact();
}

std::vector<Fact> facts_of(const Node& node, std::string_view kind, size_t size) {
    std::vector<Fact> facts;
    const auto rrset = node.find(RRType::TXT);
    if (!rrset) return facts;
    for (const ByteView rdata : rrset->rdatas()) {
        Reader reader(rdata);
        if (as_text(reader.take(reader.u8())) != kind) continue;
        if (auto fact = read_txt(rdata); fact && fact->size() >= size) facts.push_back(*std::move(fact));
    }
    return facts;
}

std::string value_of(const Node& node, std::string_view kind) {
    const std::vector<Fact> facts = facts_of(node, kind, 2);
    return facts.empty() ? "" : facts.front()[1];
}

std::vector<Node> nodes_at(const Zone& ledger, NameView zone, Marker marker) {
    std::vector<Node> nodes;
    const auto top = name_of({zone, marker}, ledger.origin);
    if (!top) return nodes;
    for (auto at = ledger.nodes.lower_bound(*top); at && at->owner().is_within(*top); ++at)
        nodes.push_back(*at);
    return nodes;
}

} // namespace hsync::ledger
