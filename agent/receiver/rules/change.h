#pragma once

#include "agent/survey/survey.h"
#include "common/dns/message.h"

namespace hsync::agent::receiver {

/// An accepted change of one delegation, on its way into the parent zone.
struct Change {
    /// Rises, and is never used twice.
    int64_t id = 0;
    Name parent;
    Name child;
    Delegation before;
    Delegation after;
    Seconds ns_ttl{};
    Seconds ds_ttl{};
    /// Who asked for it, in words.
    std::string origin;
    Time accepted;
    /// When a provisioning command took it. The zone may still lack it.
    std::optional<Time> handed_over;

    bool operator==(const Change&) const = default;
};

/// The delegation once the parent has caught up with these changes, oldest first.
Delegation expected_delegation(Delegation served, const std::vector<Change>& changes);

/// For the parent's primary. It can be sent twice, and does not bring back a delegation that has been
/// deleted.
Message make_primary_update(const Change& change);

/// Such as "add a.example. NS ns.example.net.; remove ...".
std::string summary(const Change& change);

} // namespace hsync::agent::receiver
