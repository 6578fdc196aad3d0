#pragma once

#include "common/dns/address.h"
#include "common/net/loop.h"

#include <deque>
#include <map>

namespace hsync {

/// Limits how many exchanges run with each server at once, so that many zones swamp neither it nor us.
class Turnstile : Pinned {
public:
    /// A place in the queue, and then the permission itself. Dropping it gives up either.
    using Pass = std::shared_ptr<void>;

    /// BIND allows ten outgoing transfers at once by default.
    explicit Turnstile(Loop& loop, size_t width = 8) : loop_(loop), width_(width) {}

    /// `admitted` is called from the loop, never from within this call.
    [[nodiscard]] Pass enter(const Address& server, Task admitted);

private:
    struct Ticket;
    struct Lane {
        size_t inside = 0;
        std::deque<std::weak_ptr<Ticket>> waiting;
    };
    void admit_soon(const Address& server);
    void admit(const Address& server);

    Loop& loop_;
    size_t width_;
    std::map<Address, Lane> lanes_;
    Lifetime lifetime_;
};

} // namespace hsync
