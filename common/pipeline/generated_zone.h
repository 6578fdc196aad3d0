#pragma once

#include "common/pipeline/outlet.h"

namespace hsync {

/// A zone that the daemon writes itself, such as a ledger or a catalog. It starts empty after each start, and
/// continues from the stored serial.
class GeneratedZone : Pinned {
public:
    GeneratedZone(Services& services, const Name& origin);

    /// Changes the draft, which is published soon after. A null Node removes the name.
    void set(NameView owner, Node node);
    /// Replaces all but the apex.
    void replace(NodeTree nodes);
    /// While it is held, the version that was last published stays.
    void hold(bool held);
    bool held() const { return held_; }
    /// What is served was made in this run. Until then it is the stored version, which may be a backup's.
    bool is_current() const { return is_current_; }
    const Zone& draft() const { return draft_; }
    Outlet& outlet() { return outlet_; }

private:
    void publish_soon(Duration delay);
    void publish();

    Services& services_;
    Outlet outlet_;
    Zone draft_;
    bool held_ = false;
    bool saving_ = false;
    bool is_current_ = false;
    Timer timer_;
    Lifetime lifetime_;
};

} // namespace hsync
