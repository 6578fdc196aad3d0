#pragma once

#include "agent/ledgers/pair.h"
#include "common/ledger/inquiry.h"
#include "common/net/client.h"

#include <list>

namespace hsync::agent {

/// How one zone stands in our own two daemons.
struct Standings {
    Result<ledger::Standing> combiner = Error();
    Result<ledger::Standing> signer = Error();
    /// Which two, if we have several pairs.
    std::optional<Pair> pair;
};

/// Asks our combiner and our signer about a zone, when an operator wants to know.
class Inquirer : Pinned {
public:
    explicit Inquirer(Loop& loop) : loop_(loop) {}

    /// Calls back within a few seconds, also if a daemon is silent.
    void ask(const Pair& pair, const Name& zone, std::function<void(const Standings&)> done);

private:
    using Deliver = std::function<void(Result<ledger::Standing>)>;
    void ask_daemon(const Remote& daemon, const Name& ledger, const Name& zone, const Deliver& deliver);

    Loop& loop_;
    std::list<Pending> pending_;
};

} // namespace hsync::agent
