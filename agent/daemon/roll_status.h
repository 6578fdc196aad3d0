#pragma once

#include "agent/credentials/keyring.h"
#include "common/daemon/command.h"

namespace hsync::agent {

/// Adds the rolls under way to the output of `status`.
Output with_rolls(Output status, const std::vector<RollReport>& rolls);

/// `jwk roll` and `certificate roll`.
Result<Output> command_roll(Keyring& keyring, CredentialKind kind);

} // namespace hsync::agent
