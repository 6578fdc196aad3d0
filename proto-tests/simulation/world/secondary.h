#pragma once

#include "proto-tests/simulation/world/process.h"

namespace hsync::simulation {

/// A copy of the zone that is kept by transfers. It is on disk, so it outlives a crash.
class Secondary {
public:
    /// Null while the primary cannot be reached, or has nothing to give.
    using Primary = std::function<const Zone*()>;

    enum class Serials : uint8_t { rising, any };

    Secondary(Scene& scene, Process& process, Primary primary, Timeline::Task changed,
              Serials serials = Serials::rising)
        : scene_(scene), serials_(serials), primary_(std::move(primary)), changed_(std::move(changed)),
          refresh_(scene, process, [this] { refresh(); }) {}

    /// A NOTIFY, or the refresh timer.
    void notify();
    void forget();
    void restore(const Zone& copy, Time refreshed_at);

    const Zone* copy() const { return copy_ ? &*copy_ : nullptr; }
    Time refreshed_at() const { return failing_since_.value_or(scene_.now()); }
    bool failing() const { return failing_since_.has_value(); }
    bool expired() const { return copy_ && failing_since_ && scene_.now() >= *failing_since_ + soa_expire; }

private:
    bool is_news(const Zone& offered) const {
        return !copy_ || expired() || (!offered.is_copy_of(*copy_) && follows(offered.serial()));
    }
    bool follows(uint32_t serial) const {
        return serials_ == Serials::any ? serial != serial_ : serial_after(serial, serial_);
    }
    void refresh();

    Scene& scene_;
    Serials serials_;
    Primary primary_;
    Timeline::Task changed_;
    Trigger refresh_;
    std::optional<Zone> copy_;
    uint32_t serial_ = 0;
    std::optional<Time> failing_since_;
};

} // namespace hsync::simulation
