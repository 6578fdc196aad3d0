#pragma once

#include "common/net/request.h"
#include "signer/stage/context.h"

namespace hsync::signer {

/// Takes an agent's orders and signals from an UPDATE of the ledger. NOERROR means that they are on disk.
void handle_agent_update(Context& context, const RequestPtr& request);

} // namespace hsync::signer
