#pragma once

#include "common/zone/zone.h"

#include <map>

/// Catalog zones of RFC 9432, schema version 2.
namespace hsync {

struct CatalogMember {
    /// The member's unique label, in lower case. A new one asks consumers to start the zone afresh.
    std::string label;
    std::vector<std::string> groups;

    bool operator==(const CatalogMember&) const = default;
};

using CatalogMembers = std::map<Name, CatalogMember>;

/// Fails for a catalog that the RFC calls broken, which must not be acted on.
Result<CatalogMembers> read_catalog(const Zone& catalog);

/// A label that depends on the zone's name alone, so that it is the same after each start.
std::string catalog_label(NameView zone);

/// All nodes of a catalog below its apex.
Result<NodeTree> catalog_nodes(NameView catalog, const CatalogMembers& members);

} // namespace hsync
