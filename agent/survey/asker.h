#pragma once

#include "common/net/client.h"
#include "common/xfr/turnstile.h"

#include <list>

namespace hsync::agent {

/// Sends queries to other people's nameservers, only so many to each at once. A query that fails over UDP is
/// tried again over TCP. When a whole batch has failed, those that queue behind it fail too: they would keep
/// their surveys open for hours, and the other servers' answers would be stale by then.
class Asker : Pinned {
public:
    using Done = std::function<void(Result<Message>)>;
    static constexpr size_t most_at_once = 32;

    explicit Asker(Loop& loop) : loop_(loop), turnstile_(loop, most_at_once) {}

    /// `done` is never called from within this call.
    void ask(const Address& address, Message query, Transport transport, Duration timeout, Done done);

private:
    /// Kept while an address has queries.
    struct Health {
        size_t queries = 0;
        size_t failures = 0;
        size_t failures_in_a_row = 0;
        Error last_error;
    };
    struct Call {
        Address address;
        Message query;
        Duration timeout{};
        Done done;
        /// Those of its address, when it joined the queue.
        size_t failures_before = 0;
        Turnstile::Pass pass;
        Pending exchange;
    };
    using CallRef = std::list<Call>::iterator;

    void start(CallRef call, Transport transport);
    void send(CallRef call, Transport transport, Done done);
    void finish(CallRef call, Result<Message> response);

    Loop& loop_;
    Turnstile turnstile_;
    std::map<Address, Health> health_;
    std::list<Call> calls_;
};

} // namespace hsync::agent
