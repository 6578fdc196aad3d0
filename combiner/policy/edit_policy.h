#pragma once

#include "common/intent/intent.h"

namespace hsync::combiner {

/// The four conditions of the draft's section 13.3.
struct Conditions {
    bool zone_signed = false;
    bool we_sign = false;
    Manager nsmgmt = Manager::owner;
    Manager parentsync = Manager::owner;
};

/// Table 1: whether contributions of a type reach the live zone. CDNSKEY follows CDS, and addresses follow
/// NS.
constexpr bool may_apply(RRType type, const Conditions& zone) {
    const bool ours_to_edit = !zone.zone_signed || zone.we_sign;
    const bool signed_by_us = zone.zone_signed && zone.we_sign;
    using enum RRType;
    switch (type) {
    case NS:
    case A:
    case AAAA: return zone.nsmgmt == Manager::agent && ours_to_edit;
    case DNSKEY: return signed_by_us;
    case CDS:
    case CDNSKEY:
    case CSYNC: return signed_by_us && zone.parentsync == Manager::agent;
    case KEY: return zone.parentsync == Manager::agent && ours_to_edit;
    default: return false;
    }
}

/// In words, the condition that fails for a type that may not be applied.
std::string why_not_applied(RRType type, const Conditions& zone);

} // namespace hsync::combiner
