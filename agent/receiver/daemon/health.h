#pragma once

#include "agent/receiver/daemon/provisioner.h"
#include "agent/receiver/daemon/scanner.h"
#include "common/monitor/assessment.h"

namespace hsync::agent::receiver {

/// Of all children, or of those at and below `zone`. It is never `danger`, since what fails leaves the
/// delegations as they are.
Assessment assess_receiver(const Registry& registry, const Provisioner& provisioner,
                           const std::vector<const Scanner*>& scanners, const std::optional<Name>& zone);

} // namespace hsync::agent::receiver
