#pragma once

#include "agent/receiver/daemon/provisioner.h"
#include "agent/receiver/daemon/scanner.h"
#include "common/monitor/metrics.h"

namespace hsync::agent::receiver {

/// No sample names a child, since a parent may have millions.
void measure_receiver(Metrics& metrics, const Holdings& holdings, const Provisioner& provisioner,
                      const std::vector<const Scanner*>& scanners);

} // namespace hsync::agent::receiver
