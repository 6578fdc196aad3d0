#pragma once

#include "agent/process/delegation_goal.h"

namespace hsync::agent {

/// The step from what one of the parent's servers holds to the goal.
struct DelegationChange {
    Delegation from;
    Delegation to;
    /// For the records that are added.
    uint32_t ns_ttl = 0;
    uint32_t ds_ttl = 0;

    bool changes_ds() const { return from.ds != to.ds; }
    /// NS or glue.
    bool changes_ns() const { return from.nameservers != to.nameservers || from.glue != to.glue; }

    std::vector<Record> added(const Name& zone) const;
    std::vector<Record> removed(const Name& zone) const;
    /// As `nsupdate` takes it, a record to a line.
    std::vector<std::string> lines(const Name& zone) const;

    bool operator==(const DelegationChange&) const = default;
};

/// Each different change that one of the parent's servers needs. Those that do not answer, or that deny the
/// delegation, are passed over.
std::vector<DelegationChange> changes_for(const Name& zone, const DelegationGoal& goal,
                                          const ParentSurvey& survey);

/// All that any of the parent's servers holds.
Delegation widest_delegation(const ParentSurvey& survey);

std::vector<Record> delegation_records(const Name& zone, const Delegation& delegation, uint32_t ns_ttl,
                                       uint32_t ds_ttl);

/// SHA-256. A key that has no digest is left out.
std::set<Bytes> ds_of_keys(const Name& zone, const std::set<Bytes>& keys);

} // namespace hsync::agent
