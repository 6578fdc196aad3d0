#include "common/pipeline/ledger_outlet.h"

namespace hsync {

LedgerOutlet::LedgerOutlet(Services& services, const Name& origin) : generated_(services, origin) {}

void LedgerOutlet::set_wiring(NameView zone, const ledger::Wiring& wiring) {
    // A zone whose name does not fit is not in the ledger at all, and its stage says so.
    if (const auto records = to_records(zone, wiring, generated_.draft().origin))
        replace(wirings_, zone, *records);
}

void LedgerOutlet::remove(NameView zone) {
    replace(entries_, zone, {});
    replace(wirings_, zone, {});
}

void LedgerOutlet::replace(Parts& parts, NameView zone, const std::vector<Record>& records) {
    ZoneBuilder builder(generated_.draft().origin);
    for (const Record& record : records)
        builder.add(record);
    const NodeTree wanted = builder.finish_unchecked().nodes;

    NodeTree::compare(parts[zone], wanted, [&](const Node& before, const Node& after) {
        generated_.set((after ? after : before).owner(), after);
    });
    if (wanted.empty())
        parts.erase(zone);
    else
        parts[zone] = wanted;
}

} // namespace hsync
