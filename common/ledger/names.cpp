#include "common/ledger/names.h"

#include "common/base/text.h"

#include <algorithm>
#include <array>

namespace hsync::ledger {
namespace {

constexpr std::array<std::string_view, 4> marker_labels{"_zone", "_from", "_key", "_xfr"};

std::optional<Marker> marker_of(NameView name) {
    if (!name.first_label().starts_with('_')) return std::nullopt;
    const auto* found = std::ranges::find(marker_labels, lowercase(name.first_label()));
    if (found == marker_labels.end()) return std::nullopt;
    return static_cast<Marker>(found - marker_labels.begin());
}

} // namespace

const Name& combiner_origin() {
    static const Name origin = *Name::parse("combiner.invalid.");
    return origin;
}

const Name& signer_origin() {
    static const Name origin = *Name::parse("signer.invalid.");
    return origin;
}

Result<Name> name_of(const Place& place, NameView ledger) {
    for (NameView rest = place.zone; !rest.is_root(); rest = rest.parent())
        if (marker_of(rest))
            return fail("the ledger cannot list a zone with the label '{}'", rest.first_label());
    const Name zone = TRY(place.zone.lowercased().under(ledger));
    const Name marked = TRY(zone.child(marker_labels.at(static_cast<size_t>(place.marker))));
    return place.detail.lowercased().under(marked);
}

std::optional<Place> place_of(NameView owner, NameView ledger) {
    // The marker nearest the ledger's apex counts, since only the detail may hold another.
    std::optional<Place> place;
    for (NameView rest = owner; rest.is_below(ledger); rest = rest.parent())
        if (const auto marker = marker_of(rest))
            place = Place{rest.parent().without(ledger), *marker, owner.without(rest)};
    return place;
}

} // namespace hsync::ledger
