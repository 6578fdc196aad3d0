#pragma once

#include "common/dns/name.h"

#include <map>

namespace hsync::agent {

enum class Carrier : uint8_t { dns, api };
std::string_view to_text(Carrier carrier);

/// The way that a message took.
struct Route {
    Carrier carrier = Carrier::dns;
    /// Why not the API, if we offer one ourselves.
    std::string detour;
};

/// The other agents of a zone, in order. Its transport follows from what they all offer.
using Circle = std::vector<Name>;

/// The distinct circles of all zones, which are far fewer than the zones.
class Circles {
public:
    /// One zone's circle has changed. A zone that we do not share has an empty one.
    void replace(const Circle& before, const Circle& after);
    std::vector<Circle> with(const Name& peer) const;

private:
    std::map<Circle, size_t> zone_counts_;
};

} // namespace hsync::agent
