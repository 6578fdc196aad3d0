#include "agent/core/route.h"

#include <algorithm>

namespace hsync::agent {

std::string_view to_text(Carrier carrier) {
    return carrier == Carrier::api ? "api" : "dns";
}

void Circles::replace(const Circle& before, const Circle& after) {
    if (!after.empty()) ++zone_counts_[after];
    const auto former = zone_counts_.find(before);
    if (former != zone_counts_.end() && --former->second == 0) zone_counts_.erase(former);
}

std::vector<Circle> Circles::with(const Name& peer) const {
    std::vector<Circle> circles;
    for (const auto& [circle, zones] : zone_counts_)
        if (std::ranges::count(circle, peer) > 0) circles.push_back(circle);
    return circles;
}

} // namespace hsync::agent
