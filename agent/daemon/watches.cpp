#include "agent/daemon/watches.h"

#include "common/base/text.h"
#include "common/dns/rdata.h"

namespace hsync::agent {
namespace {

Watch watch_zone(const Core& core, const Name& zone,
                 std::function<Result<Progress>(const ZoneReport&)> look) {
    return [&core, zone, look = std::move(look)]() -> Result<Progress> {
        const auto report = core.zone_report(zone);
        if (!report || !report->is_member) return fail("we are no longer a provider of {}", zone);
        return look(*report);
    };
}

Progress courier_progress(const ParentReport& parent) {
    std::vector<std::string> news = parent.problems;
    news.insert(news.end(), parent.doing.begin(), parent.doing.end());
    return {news.empty() ? "waiting for the parent" : join(news, "; ")};
}

} // namespace

Watch watch_resync(const Core& core, const Name& zone) {
    return watch_zone(core, zone, [](const ZoneReport& report) {
        std::vector<std::string> peers;
        peers.reserve(report.exchanging.size());
        for (const Name& peer : report.exchanging)
            peers.push_back(peer.text());
        return peers.empty() ? Progress{"every peer has answered", true}
                             : Progress{"waiting for " + join(peers, ", ")};
    });
}

Watch watch_courier(const Core& core, const Name& zone, ParentCommand::Kind kind) {
    if (kind == ParentCommand::Kind::retry)
        return watch_zone(core, zone, [](const ZoneReport& report) {
            return report.parent.in_step ? Progress{"the parent is in step", true}
                                         : courier_progress(report.parent);
        });
    // A roll is not over while the key is there that we have now.
    Bytes outgoing;
    if (const auto report = core.zone_report(zone);
        report && kind == ParentCommand::Kind::roll_key && !report->parent.keys.empty())
        outgoing = report->parent.keys.front().record.rdata;
    return watch_zone(core, zone, [outgoing](const ZoneReport& report) -> Result<Progress> {
        if (report.parent.keys.empty()) return fail("we have no SIG(0) key any more");
        const auto& [record, trust] = report.parent.keys.front();
        if (report.parent.owes_bootstrap) return courier_progress(report.parent);
        if (const auto& [newest, state] = report.parent.keys.back();
            state == KeyTrust::failed && newest.rdata != outgoing)
            return fail("the parent could not validate our key {}", key_tag(newest.rdata));
        if (record.rdata == outgoing || trust != KeyTrust::trusted) return courier_progress(report.parent);
        return Progress{fmt::format("the parent trusts our key {}", key_tag(record.rdata)), true};
    });
}

} // namespace hsync::agent
