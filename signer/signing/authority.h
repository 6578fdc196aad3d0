#pragma once

#include "common/zone/zone.h"

/// Which names a zone speaks for.
namespace hsync::signer {

enum class Standing : uint8_t {
    authoritative,
    /// Only DS and NSEC are signed here, and only those and NS are listed in a type bitmap.
    delegation,
    /// Below a delegation or a DNAME: neither signed nor chained.
    occluded,
};

bool occludes(const Node& node, NameView origin);
/// For a node that is not occluded.
Standing own_standing(const Node& node, NameView origin);

// These cost O(log n) for each label.

/// The highest node that occludes `name`, or a null Node.
Node occluder_of(const Zone& zone, NameView name);
Standing standing_of(const Zone& zone, const Node& node);
/// The neighbours in canonical order that are not occluded. The apex follows the last name.
Node visible_after(const Zone& zone, const Node& node);
Node visible_before(const Zone& zone, NameView name);

} // namespace hsync::signer
