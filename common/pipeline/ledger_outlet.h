#pragma once

#include "common/pipeline/generated_zone.h"

#include <map>

namespace hsync {

/// A daemon's ledger zone: a view of its state, rebuilt by its stages after each start.
class LedgerOutlet : Pinned {
public:
    LedgerOutlet(Services& services, const Name& origin);

    /// Replaces all that the ledger says about `zone`. Changes made close together share one version.
    /// A stage calls this when it is made and on each change; the pipeline empties it when the zone stops.
    void set(NameView zone, const std::vector<Record>& records);

    GeneratedZone& generated() { return generated_; }

private:
    GeneratedZone generated_;
    /// What the ledger says about each zone.
    std::map<Name, NodeTree> entries_;
};

} // namespace hsync
