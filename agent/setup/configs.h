#pragma once

#include "agent/setup/plan.h"

namespace hsync::agent::setup {

/// Such as "signer".
std::string name_of(Part part);

/// A daemon's configuration file. It has the secrets of that daemon's own links, and no others.
std::string config_text(const Plan& plan, Part part);

} // namespace hsync::agent::setup
