#pragma once

#include "agent/intent/document.h"

namespace hsync::agent {

/// What the providers would make of a document.
struct Review {
    /// Nothing if the text does not say.
    std::optional<Name> zone;
    /// Nothing if they would not act on these records.
    std::optional<Intent> intent;
    /// Both in order of line.
    std::vector<Remark> errors;
    std::vector<Remark> warnings;
};

Review review(const Document& document);

} // namespace hsync::agent
