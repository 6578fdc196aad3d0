#pragma once

#include "common/net/client.h"

#include <deque>

namespace hsync::agent {

/// Writes to one ledger. One UPDATE is under way at a time, and all that queues up behind it shares the next.
class LedgerWriter : Pinned {
public:
    using Done = std::function<void(Result<>)>;

    LedgerWriter(Loop& loop, Name ledger) : loop_(loop), ledger_(std::move(ledger)), timer_(loop) {}
    void configure(Remote server) { server_ = std::move(server); }
    const Name& ledger() const { return ledger_; }
    const Remote& server() const { return server_; }

    /// `records` are for the update section, and stay together. Success means that they are on disk.
    void write(std::vector<Record> records, Done done);

private:
    struct Write {
        std::vector<Record> records;
        Done done;
        /// It was in a batch that the server refused, perhaps for another's fault.
        bool alone = false;
    };
    void send_soon();
    void send();
    void on_response(const Result<Message>& response);

    Loop& loop_;
    Name ledger_;
    Remote server_;
    std::deque<Write> queue_;
    std::vector<Write> batch_;
    Pending pending_;
    Timer timer_;
};

} // namespace hsync::agent
