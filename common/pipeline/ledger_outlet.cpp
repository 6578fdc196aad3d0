#include "common/pipeline/ledger_outlet.h"

namespace hsync {

LedgerOutlet::LedgerOutlet(Services& services, const Name& origin) : generated_(services, origin) {}

void LedgerOutlet::set(NameView zone, const std::vector<Record>& records) {
    ZoneBuilder builder(generated_.draft().origin);
    for (const Record& record : records)
        builder.add(record);
    const NodeTree wanted = builder.finish_unchecked().nodes;

    NodeTree::compare(entries_[zone], wanted, [&](const Node& before, const Node& after) {
        generated_.set((after ? after : before).owner(), after);
    });
    if (wanted.empty())
        entries_.erase(zone);
    else
        entries_[zone] = wanted;
}

} // namespace hsync
