#include "common/net/idle_lines.h"

#include <algorithm>

namespace hsync {

std::unique_ptr<Stream> IdleLines::take(const Remote& remote) {
    const auto line = std::ranges::find_if(lines_, [&](const Line& each) {
        return same_server(each.remote, remote) && each.remote.tls == remote.tls;
    });
    if (line == lines_.end()) return nullptr;
    std::unique_ptr<Stream> stream = std::move(line->stream);
    lines_.erase(line);
    return stream;
}

void IdleLines::keep(const Remote& remote, std::unique_ptr<Stream> stream) {
    constexpr size_t most_lines = 128;
    // Short, since some servers have few places for TCP clients.
    constexpr Duration longest_idle = 250ms;
    if (lines_.size() == most_lines) lines_.pop_back();
    const auto line = lines_.emplace(lines_.begin(), loop_, remote);
    const auto close = [this, line](const auto&... /*ignored*/) { lines_.erase(line); };
    line->stream = std::move(stream);
    line->stream->set_events({.message = close, .ended = close, .failed = close});
    line->timer.start(longest_idle, close);
}

} // namespace hsync
