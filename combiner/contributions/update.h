#pragma once

#include "combiner/contributions/contribution.h"
#include "combiner/policy/mandate.h"

namespace hsync::combiner {

struct ZoneState {
    Mandate mandate;
    Contributions contributions;
};

struct Write {
    Name zone;
    Name origin;
    Held held;
};

/// With NOERROR, the writes must be on disk before the answer. With any other rcode there are none.
struct UpdatePlan {
    Rcode rcode = Rcode::noerror;
    std::string reason;
    std::vector<Write> writes;
    /// By zone. It reaches the disk with the next merge, and the ledger then shows whether it was taken.
    std::map<Name, ledger::Guidance> guidance;
};

/// Null for a zone that is not configured.
using FindZone = std::function<const ZoneState*(const Name& zone)>;

/// Decides an UPDATE of the ledger, whose rejections become outcomes, or of a zone's own apex, which stands
/// for a contribution by `identity` and is refused whole if any of it is rejected.
UpdatePlan plan_update(const Message& update, const Name& identity, const FindZone& find_zone);

} // namespace hsync::combiner
