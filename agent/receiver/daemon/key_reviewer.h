#pragma once

#include "agent/receiver/daemon/registry.h"
#include "agent/receiver/daemon/schedule.h"
#include "agent/receiver/rules/key_review.h"

namespace hsync::agent::receiver {

/// Gathers the evidence for review_keys whenever a child's keys are due.
class KeyReviewer : Pinned {
public:
    explicit KeyReviewer(Registry& registry)
        : registry_(registry), schedule_(registry.loop, 64, [this](const Name& child) { start(child); }) {}

    /// After the child's keys, or the configuration, have changed.
    void attend(const Name& child);

private:
    void start(const Name& child);
    void gather_evidence(const Case& job, const std::function<void(KeyEvidence)>& done);
    void review(const Case& job, const KeyEvidence& evidence, Time started);

    Registry& registry_;
    Schedule schedule_;
};

} // namespace hsync::agent::receiver
