#pragma once

#include "agent/intent/document.h"

namespace hsync::agent {

/// Turns each superseded HSYNC record into today's, with a label taken from its identity, and adds the
/// HSYNCPARAM record that holds their roles. What cannot be converted is noted in the document's errors.
void convert_superseded(Document& document);

} // namespace hsync::agent
