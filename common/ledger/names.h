#pragma once

#include "common/dns/name.h"

/// Owner names in a ledger are `<detail>.<marker>.<zone>.<ledger>`.
namespace hsync::ledger {

const Name& combiner_origin();
const Name& signer_origin();

enum class Marker : uint8_t { zone, from, key, transfer };

struct Place {
    Name zone;
    Marker marker = Marker::zone;
    /// The root stands for none.
    Name detail;
};

/// Fails if the name would be too long, or if a label of the zone is itself a marker.
Result<Name> name_of(const Place& place, NameView ledger);
std::optional<Place> place_of(NameView owner, NameView ledger);

} // namespace hsync::ledger
