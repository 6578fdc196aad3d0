#pragma once

#include "agent/transport/inbox.h"
#include "common/net/loop.h"

namespace hsync::agent {

/// Puts the messages that queue up for a peer into batches, which share one seal and one round trip. A peer
/// gets batches only while its last answer says that it takes them.
class Batcher : Pinned {
public:
    struct Hooks {
        /// Its outcome must come back through `on_answer`.
        std::function<void(const Send&)> send;
        /// Gets the outcome of each message that `Batcher::send` took.
        std::function<void(Answered)> done;
        /// Only messages with the same audience share a batch, since that decides the transport.
        std::function<std::vector<Circle>(const Envelope&)> audience;
    };

    Batcher(Loop& loop, Hooks hooks) : hooks_(std::move(hooks)), timer_(loop) {}

    void send(const Send& order);
    void on_answer(Answered answered);
    void forget(const Name& peer);

private:
    struct Lane {
        std::deque<Send> waiting;
        size_t under_way = 0;
    };
    void flush_soon();
    void flush();
    Send take_next(Lane& lane) const;

    Hooks hooks_;
    std::set<Name> takers_;
    std::map<Name, Lane> lanes_;
    Timer timer_;
};

/// Hands each message of a batch to `handler`, and answers once all are answered.
Deliver unpacking_batches(Deliver handler);

} // namespace hsync::agent
