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
    for (const Bytes& rdata : node.rdatas(RRType::TXT)) {
        const auto fact = read_txt(rdata);
        if (fact && fact->size() >= size && fact->front() == kind) facts.push_back(*fact);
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
