#pragma once

#include "signer/signing/plan.h"

namespace hsync::signer {

/// Derives every name's records afresh from `source`, keeping what signatures of `previous` it can.
Result<Zone> sign_whole_zone(const ZonePlan& plan, const Zone& source, const Zone& previous);

} // namespace hsync::signer
