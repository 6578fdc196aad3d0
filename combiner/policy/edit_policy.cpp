#include "combiner/policy/edit_policy.h"

namespace hsync::combiner {

std::string why_not_applied(RRType type, const Conditions& zone) {
    if (type == RRType::DS) return "it only tells the other agents which keys the parent should have";
    const Conditions all_delegated{zone.zone_signed, zone.we_sign, Manager::agent, Manager::agent};
    if (!may_apply(type, all_delegated))
        return zone.zone_signed ? "this provider does not sign the zone" : "the zone is not signed";
    const Conditions ns_delegated{zone.zone_signed, zone.we_sign, Manager::agent, zone.parentsync};
    return may_apply(type, ns_delegated) ? "nsmgmt is owner" : "parentsync is owner";
}

} // namespace hsync::combiner
