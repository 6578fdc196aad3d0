#include "agent/receiver/daemon/metrics.h"

namespace hsync::agent::receiver {
namespace {

void measure_keys(Metrics& metrics, const Holdings& holdings) {
    std::map<Trust, size_t> counts{{Trust::known, 0}, {Trust::trusted, 0}};
    for (const auto& [child, keys] : holdings.keys)
        for (const ChildKey& key : keys)
            ++counts[key.trust];
    for (const auto& [trust, count] : counts)
        metrics.add({"receiver_keys", "The children's SIG(0) keys."},
                    {{"state", std::string(trust_word(trust))}}, count);
}

void measure_queue(Metrics& metrics, const Holdings& holdings, const Provisioner& provisioner) {
    size_t queued = 0;
    size_t failing = 0;
    std::optional<Time> oldest;
    for (const auto& [child, changes] : holdings.queue) {
        if (!provisioner.problem(child).empty()) ++failing;
        for (const Change& change : changes) {
            if (change.handed_over) continue;
            ++queued;
            oldest = std::min(change.accepted, oldest.value_or(Time::max()));
        }
    }
    metrics.add({"receiver_changes_accepted_total", "Changes of delegations that have been accepted."}, {},
                holdings.last_change_id);
    metrics.add({"receiver_changes_queued", "Accepted changes that are not applied yet."}, {}, queued);
    metrics.add({"receiver_oldest_change_timestamp_seconds", "When the oldest of those was accepted."}, {},
                oldest);
    metrics.add({"receiver_children_failing", "Children whose next change could not be applied."}, {},
                failing);
}

} // namespace

void measure_receiver(Metrics& metrics, const Holdings& holdings, const Provisioner& provisioner,
                      const std::vector<const Scanner*>& scanners) {
    measure_keys(metrics, holdings);
    measure_queue(metrics, holdings, provisioner);
    for (const Scanner* scanner : scanners)
        metrics.add({"receiver_scans", "Children that are being read after a NOTIFY."},
                    {{"type", to_text(scanner->type())}}, scanner->watches().size());
}

} // namespace hsync::agent::receiver
