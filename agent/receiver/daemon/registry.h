#pragma once

#include "agent/receiver/daemon/inspector.h"
#include "agent/receiver/daemon/lanes.h"
#include "agent/receiver/daemon/store.h"

namespace hsync::agent::receiver {

/// One job on one child. While a copy lives, no other job on that child starts.
struct Case {
    Lanes::Hold hold;
    ParentPtr parent;
    Name child;
    /// The parent's, as it will be once the queue has been applied.
    ServedDelegation current;
};

/// What the ways into the parent zone share: its delegations, and the one gate through which they change.
class Registry : Pinned {
public:
    Registry(Loop& loop, std::unique_ptr<Store> store)
        : loop(loop), store(std::move(store)), inspector(loop), lanes(loop) {}

    /// Waits for the child's turn, and reads its delegation. That is empty if there is none.
    void open_case(const ParentPtr& parent, const Name& child, std::function<void(Result<Case>)> done);

    /// Checks the change. If it passes, it joins `entry` and is on disk before `done`; otherwise nothing is.
    void propose(const Case& job, const Delegation& after, const std::string& origin, const Entry& entry,
                 const std::function<void(Verdict)>& done);

    /// Whether a request from outside should be turned away for now. Strangers get half of the room.
    bool is_crowded(const Name& child, bool is_trusted) const;

    Loop& loop;
    Config config;
    const std::unique_ptr<Store> store;
    Inspector inspector;
    /// Last, so that the holds that die with the others start no more jobs.
    Lanes lanes;

private:
    void accept(const Case& job, const Delegation& after, const std::string& origin, Entry entry,
                const std::function<void(Verdict)>& done);
};

/// The answer when the disk fails us; the cause is for our own log.
inline Verdict storage_failure() {
    return {Rcode::servfail, "the receiver cannot write to its disk"};
}

} // namespace hsync::agent::receiver
