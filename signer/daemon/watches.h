#pragma once

#include "common/daemon/command.h"
#include "signer/stage/context.h"

/// What `--wait` waits for after the signer's commands.
namespace hsync::signer {

/// Until a version with all signatures new is served.
Watch watch_signing(const Context& context, const Name& zone);
/// Until the old keys are gone.
Watch watch_rollover(const Context& context, const Name& zone);
Watch watch_unsigning(const Context& context, const Name& zone);

} // namespace hsync::signer
