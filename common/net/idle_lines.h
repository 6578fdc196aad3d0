#pragma once

#include "common/net/stream.h"

#include <list>

namespace hsync {

/// Keeps connections for a moment after their last answer (RFC 7766 6.2.1). With thousands of zones, one for
/// each transfer would cost more than the transfers, and use up the ports.
class IdleLines : Pinned {
public:
    explicit IdleLines(Loop& loop) : loop_(loop) {}

    /// Null if there is none. The caller has to give it new events.
    std::unique_ptr<Stream> take(const Remote& remote);
    void keep(const Remote& remote, std::unique_ptr<Stream> stream);

private:
    struct Line {
        Line(Loop& loop, Remote remote) : remote(std::move(remote)), timer(loop) {}
        Remote remote;
        std::unique_ptr<Stream> stream;
        Timer timer;
    };

    Loop& loop_;
    /// The latest first.
    std::list<Line> lines_;
};

} // namespace hsync
