#include "agent/daemon/agent.h"
#include "agent/daemon/status.h"
#include "agent/daemon/zone_assessment.h"
#include "agent/page/site.h"
#include "common/base/clock.h"

#include <nlohmann/json.hpp>

namespace hsync::agent {

std::vector<page::ZoneLine> Agent::zone_lines() const {
    if (auditor_) return auditor_->zone_lines();
    const Assessor assessor(core_.peer_reports(), now());
    std::vector<page::ZoneLine> lines;
    for (const Name& zone : core_.zone_names())
        if (const auto report = core_.zone_report(zone))
            lines.push_back(page::make_line(zone.text(), to_text(report->facts.roles_of(core_.identity())),
                                            assessor.assess(*report)));
    return lines;
}

bool Agent::serve(const HttpRequest& request, const HttpReply& reply) {
    const page::Source source{
        .lines = [this] { return zone_lines(); },
        .summary =
            [this](Condition worst) { return summary_json(core_, core_.peer_reports(), problems(), worst); },
        .status = [this](const std::string& zone,
                         const Respond& respond) { status({"status", {{"zone", {zone}}}}, respond); }};
    return page::serve(request, source, zone_list_, reply);
}

} // namespace hsync::agent
