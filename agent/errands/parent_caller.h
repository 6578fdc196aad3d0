#pragma once

#include "agent/errands/memory_store.h"
#include "agent/survey/surveyor.h"

namespace hsync::agent {

/// With many zones and a slow receiver, a change could otherwise go out long after it has stopped being safe.
constexpr Duration longest_wait_of_a_change = 1min;

/// Signs the request when its turn comes, and verifies the response. `asked` is when it was decided on.
ExchangeOptions signed_exchange(const Sig0Signer& signer, const TellParent& request, Duration timeout,
                                Time asked);

/// Sends our messages to DSYNC targets: NOTIFY over UDP, and the rest signed, over TCP.
class ParentCaller : Pinned {
public:
    using Done = std::function<void(Result<ParentReply>)>;

    ParentCaller(Loop& loop, Surveyor& surveyor) : loop_(loop), surveyor_(surveyor), turnstile_(loop, 4) {}

    void tell(const Name& zone, const TellParent& request, const MemoryStore& keys, Duration timeout,
              Done done);

private:
    void send(const Name& target, const Address& address, Message message, ExchangeOptions options,
              std::function<void(Result<Message>)> done);

    struct Call {
        Turnstile::Pass pass;
        Pending exchange;
    };

    Loop& loop_;
    Surveyor& surveyor_;
    Turnstile turnstile_;
    std::list<Call> calls_;
    /// By target, the last address that failed; the one after it is tried next.
    std::map<Name, Address> failed_;
};

} // namespace hsync::agent
