#pragma once

#include "common/net/loop.h"

namespace hsync {

/// Logs when the system clock jumps and when it comes back, and keeps ours in step with it otherwise.
class ClockWatch : Pinned {
public:
    explicit ClockWatch(Loop& loop) : timer_(loop) { look(); }

private:
    void look();

    Timer timer_;
    bool has_jumped_ = false;
};

} // namespace hsync
