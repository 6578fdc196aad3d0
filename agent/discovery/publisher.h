#pragma once

#include "common/net/client.h"

namespace hsync::agent {

/// Puts RRsets into a zone by UPDATE, in place of what is there, and tries until the primary takes them.
class Publisher : Pinned {
public:
    /// The RRsets that `retracted` names are deleted.
    Publisher(Loop& loop, Remote primary, const Name& zone, const std::vector<Record>& records,
              const std::vector<std::pair<Name, RRType>>& retracted, Duration retry);

    /// Why the last attempt failed.
    const std::string& problem() const { return problem_; }

private:
    void send();
    void on_response(const Result<Message>& response);

    Loop& loop_;
    Remote primary_;
    Message update_;
    Duration wait_;
    Duration longest_wait_;
    std::string problem_;
    Pending pending_;
    Timer timer_;
};

} // namespace hsync::agent
