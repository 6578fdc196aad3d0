#pragma once

#include "common/base/text.h"
#include "common/ledger/names.h"
#include "common/zone/zone.h"

#include <array>

/// How both ledgers spell things: a fact is a TXT record whose first string says what the others mean.
namespace hsync::ledger {

using Fact = std::vector<std::string>;

Record fact_record(const Name& owner, const Fact& fact);
/// Empty unless the record is a TXT.
Fact fact_of(const Record& record);
/// The node's facts of one kind that have at least `size` strings. Unknown kinds are for later releases.
std::vector<Fact> facts_of(const Node& node, std::string_view kind, size_t size);
/// The second string of the node's first fact of one kind, or empty text.
std::string value_of(const Node& node, std::string_view kind);

/// The nodes at and below one of a zone's markers.
std::vector<Node> nodes_at(const Zone& ledger, NameView zone, Marker marker);

} // namespace hsync::ledger
