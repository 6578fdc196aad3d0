#pragma once

#include "common/ledger/combiner_ledger.h"

namespace hsync::combiner {

/// What the combiner holds of one originating agent for one zone.
struct Held {
    ledger::Contribution contribution;
    /// The types that were rejected from this version, with the reasons. Their earlier records stay.
    std::map<RRType, std::string> rejected;

    std::vector<Record> of_type(RRType type) const {
        std::vector<Record> records = contribution.records;
        std::erase_if(records, [&](const Record& record) { return record.type != type; });
        return records;
    }
    bool operator==(const Held&) const = default;
};

/// By the originating agent's identity.
using Contributions = std::map<Name, Held>;

} // namespace hsync::combiner
