#pragma once

#include "agent/credentials/keyring.h"
#include "common/daemon/command.h"

namespace hsync::agent {

/// Sets "rolls", and returns their table.
std::string describe_rolls(const std::vector<RollReport>& rolls, Json& json);

/// `jwk roll` and `certificate roll`.
Result<Output> command_roll(Keyring& keyring, CredentialKind kind);

} // namespace hsync::agent
