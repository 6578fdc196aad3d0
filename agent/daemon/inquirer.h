#pragma once

#include "common/ledger/inquiry.h"
#include "common/net/client.h"

#include <list>

namespace hsync::agent {

/// How one zone stands in our own two daemons.
struct Standings {
    Result<ledger::Standing> combiner = Error();
    Result<ledger::Standing> signer = Error();
};

/// Asks our combiner and our signer about a zone, when an operator wants to know.
class Inquirer : Pinned {
public:
    explicit Inquirer(Loop& loop) : loop_(loop) {}
    void configure(const Remote& combiner, const Remote& signer) {
        combiner_ = combiner;
        signer_ = signer;
    }

    /// Calls back within a few seconds, also if a daemon is silent.
    void ask(const Name& zone, std::function<void(const Standings&)> done);

private:
    using Deliver = std::function<void(Result<ledger::Standing>)>;
    void ask_daemon(const Remote& daemon, const Name& ledger, const Name& zone, const Deliver& deliver);

    Loop& loop_;
    Remote combiner_;
    Remote signer_;
    std::list<Pending> pending_;
};

} // namespace hsync::agent
