#pragma once

#include "common/pipeline/pipeline.h"

namespace hsync {

/// Answers an UPDATE of sources and grants, which `agent` has sent. NOERROR means that they are on disk.
void take_wiring_update(Pipeline& pipeline, const RequestPtr& request, const Remote& agent);

} // namespace hsync
