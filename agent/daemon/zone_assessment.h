#pragma once

#include "agent/core/core.h"
#include "common/monitor/assessment.h"

namespace hsync::agent {

/// Answers "is it safe, and must I do anything?" for the agent's zones at one moment.
class Assessor {
public:
    Assessor(const std::vector<PeerReport>& peers, Time now);
    Assessment assess(const ZoneReport& zone) const;

private:
    std::map<Name, PeerReport> peers_;
    Time now_;
};

/// Of the agent as a whole, without its zones.
Assessment assess_problems(const std::vector<std::string>& problems);

} // namespace hsync::agent
