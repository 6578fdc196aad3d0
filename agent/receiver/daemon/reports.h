#pragma once

#include "agent/receiver/daemon/provisioner.h"
#include "agent/receiver/daemon/scanner.h"
#include "common/daemon/command.h"

/// The receiver's state as text and as JSON.
namespace hsync::agent::receiver {

/// What a provisioning command reads.
std::string change_document(const Change& change);

Output describe_keys(const Holdings& holdings, const std::optional<Name>& child);
Output describe_audit(const std::vector<AuditLine>& lines);
/// Of all children, or of those at and below `zone`.
Output describe_status(const Registry& registry, const Provisioner& provisioner,
                       const std::vector<const Scanner*>& scanners, const std::optional<Name>& zone);
Output describe_records(const std::vector<Record>& records);

} // namespace hsync::agent::receiver
