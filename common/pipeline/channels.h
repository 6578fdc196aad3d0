#pragma once

#include "common/daemon/command.h"
#include "common/pipeline/intake.h"
#include "common/pipeline/ledger_outlet.h"

namespace hsync {

/// One zone's wiring in a running daemon: its peers as remotes, their keys, and what the ledger and the
/// status say of them.
class Channels : Pinned {
public:
    Channels(Services& services, LedgerOutlet& ledger, Name origin)
        : services_(services), ledger_(ledger), origin_(std::move(origin)) {}

    Result<> load(Database& database);
    /// Takes a write that is on disk. `open` must follow.
    void take(const ledger::WiringWrite& write);
    /// Makes the remotes anew. Without an agent to look after them there are none.
    void open();
    const std::vector<Remote>& source() const { return source_; }
    const std::vector<Remote>& grantees() const { return grantees_; }

    /// Brings the ledger up to date with how the source does, and with the recovery.
    void report(const Supplies& supplies, const Follower* source, ledger::Recovery recovery);
    /// Why the output is no longer kept fresh; empty if it is.
    const std::string& alarm() const { return alarm_; }
    void describe(Json& status) const;

private:
    void add_remotes(std::vector<Remote>& remotes, const ledger::Channel& channel);
    void watch_supply(const Supplies& supplies);
    std::string source_trouble() const;

    Services& services_;
    LedgerOutlet& ledger_;
    Name origin_;
    ledger::Wiring wiring_;
    ledger::Wiring in_ledger_;
    std::vector<Remote> source_;
    std::vector<Remote> grantees_;
    std::vector<Keyring::Lease> keys_;
    std::string alarm_;
};

} // namespace hsync
