#pragma once

#include "agent/jose/p256.h"

namespace hsync::agent {

struct OwnKeys {
    PrivateKey signing;
    PrivateKey encryption;
};

/// Reads the agent's keys from its storage folder, and makes them first if it has none. A damaged file is an
/// error, and is left as it is.
Result<OwnKeys> load_or_make_keys(const std::string& storage);

} // namespace hsync::agent
