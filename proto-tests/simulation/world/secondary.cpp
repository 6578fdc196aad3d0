#include "proto-tests/simulation/world/secondary.h"

namespace hsync::simulation {

void Secondary::notify() {
    const Zone* offered = primary_();
    if (failing() == (offered != nullptr) || (offered != nullptr && is_news(*offered))) refresh_.soon();
    if (copy_ && failing() && !expired()) refresh_.at(*failing_since_ + soa_expire);
}

void Secondary::forget() {
    copy_.reset();
    failing_since_.reset();
}

void Secondary::restore(const Zone& copy, Time refreshed_at) {
    copy_ = copy;
    serial_ = copy.serial();
    failing_since_ = refreshed_at;
}

void Secondary::refresh() {
    const Zone* offered = primary_();
    if (offered == nullptr) {
        failing_since_ = failing_since_.value_or(scene_.now());
        notify();
    } else {
        if (is_news(*offered)) {
            copy_ = *offered;
            serial_ = offered->serial();
        }
        failing_since_.reset();
    }
    changed_();
}

} // namespace hsync::simulation
