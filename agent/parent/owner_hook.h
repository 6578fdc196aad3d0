#pragma once

#include "agent/core/zone_facts.h"
#include "agent/parent/attempts.h"

namespace hsync::agent {

/// Under parentsync=owner, hands each change that the owner must make to the configured command, once.
class OwnerHook {
public:
    /// `taken` is the last change that the command took, as text.
    void review(const ZoneFacts& zone, const std::vector<DelegationChange>& changes, std::string& taken,
                Turn& turn);
    void on_ran(const Name& zone, const Result<>& result, Turn& turn);
    void retry();

    const std::string& problem() const { return attempts_.problem(); }

private:
    std::string offered_;
    /// What has happened since `taken` was stored.
    std::optional<std::string> taken_;
    Attempts attempts_;
};

} // namespace hsync::agent
