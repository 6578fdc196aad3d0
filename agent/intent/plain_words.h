#pragma once

#include "common/intent/intent.h"

namespace hsync::agent {

/// Who will do what, one sentence to a line.
std::string in_plain_words(const Intent& intent);

} // namespace hsync::agent
