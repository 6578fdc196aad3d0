#pragma once

#include "agent/core/events.h"

#include <deque>
#include <functional>

namespace hsync::agent {

using Answer = std::function<void(const Ack&)>;
/// Takes a message that is proven to come from its sender.
using Deliver = std::function<void(Envelope, Answer)>;

/// Where both transports meet the one handler. A peer that gets no answer from our API repeats the message
/// over DNS; if it had arrived after all, the repetition gets the first one's answer and is not handled
/// again.
class Inbox {
public:
    explicit Inbox(Deliver handler) : handler_(std::move(handler)) {}

    void take_from_api(Envelope envelope, Answer answer);
    void take_from_dns(Envelope envelope, Answer answer);
    void forget(const Name& peer) { recent_.erase(peer); }

private:
    struct Entry {
        Stamp sent;
        std::string id;
        std::optional<Ack> ack;
        /// The repetition, while the handler is still at work.
        Answer waiting;
    };

    Deliver handler_;
    std::map<Name, std::deque<std::shared_ptr<Entry>>> recent_;
};

} // namespace hsync::agent
