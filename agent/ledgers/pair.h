#pragma once

#include "common/net/remote.h"

namespace hsync::agent {

/// A combiner of ours, and the signer behind it.
struct Pair {
    Remote combiner;
    /// Unset with an external signer.
    Remote signer;
};

} // namespace hsync::agent
