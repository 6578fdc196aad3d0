#pragma once

#include "common/zone/zone.h"

namespace hsync::combiner {

/// A signed zone, and the same without signatures and denial records.
struct Stripped {
    Zone source;
    Zone bare;
};

/// Given the result for an earlier version, this visits only what has changed since.
Stripped strip(const Zone& zone, const std::optional<Stripped>& earlier);

} // namespace hsync::combiner
