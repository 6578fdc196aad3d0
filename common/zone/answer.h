#pragma once

#include "common/dns/message.h"
#include "common/zone/zone.h"

namespace hsync {

/// The authoritative answer to a query for a name within the zone, with signatures and proofs if it asks for
/// them.
Message answer_query(const Zone& zone, const Message& query);

} // namespace hsync
