#pragma once

#include "common/ledger/inquiry.h"
#include "common/pipeline/zone_table.h"

#include <list>

namespace hsync {

/// Answers the agents' inquiries.
class InquiryDesk : Pinned {
public:
    InquiryDesk(Loop& loop, const ZoneTable& table, LedgerOutlet& ledger)
        : loop_(loop), table_(table), ledger_(ledger.generated()) {}

    /// False if the query is no inquiry of an agent, and so is left to the ledger.
    bool take(const RequestPtr& request);

private:
    struct Test {
        RequestPtr request;
        Remote agent;
        ledger::NotifyTest outcome;
        Pending pending;
    };
    void start_test(const RequestPtr& request, Remote agent);
    void notify(std::list<Test>::iterator test, Transport transport);

    Loop& loop_;
    const ZoneTable& table_;
    const GeneratedZone& ledger_;
    std::list<Test> tests_;
};

} // namespace hsync
