#pragma once

#include "common/ledger/wiring.h"
#include "common/pipeline/generated_zone.h"

#include <map>

namespace hsync {

/// A daemon's ledger zone: a view of its state, rebuilt by its stages after each start.
class LedgerOutlet : Pinned {
public:
    LedgerOutlet(Services& services, const Name& origin);

    /// Replaces what the stage of `zone` says in the ledger. Changes made close together share one version.
    /// A stage calls this when it is made and on each change.
    void set(NameView zone, const std::vector<Record>& records) { replace(entries_, zone, records); }
    void set_wiring(NameView zone, const ledger::Wiring& wiring);
    /// For a zone that stops.
    void remove(NameView zone);

    GeneratedZone& generated() { return generated_; }

private:
    using Parts = std::map<Name, NodeTree>;
    void replace(Parts& parts, NameView zone, const std::vector<Record>& records);

    GeneratedZone generated_;
    /// What the ledger says about each zone.
    Parts entries_;
    Parts wirings_;
};

} // namespace hsync
