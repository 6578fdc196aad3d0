#include "signer/rollover/publication.h"

#include "common/base/text.h"
#include "signer/rollover/reconcile.h"

#include <algorithm>

namespace hsync::signer {
namespace {

void add_cache_wait(std::vector<Wait>& waits, const Key& key, const Track& track, std::string_view records) {
    if (!track.changing()) return;
    const std::string subject = fmt::format("the {} of {}", records, key.label());
    if (!track.until)
        waits.push_back({Wait::On::publication, fmt::format("the change to {} to be served", subject)});
    else
        waits.push_back({Wait::On::caches,
                         fmt::format("{} to {} all caches", subject, track.present() ? "reach" : "leave"),
                         track.until});
}

void add_agent_wait(std::vector<Wait>& waits, const Key& key, const Track& track, std::string_view records) {
    if (!track.changing()) return;
    waits.push_back({Wait::On::peers, fmt::format("the agent to see the {} of {} {} all caches", records,
                                                  key.label(), track.present() ? "reach" : "leave")});
}

Wait parent_wait(const KeyRing& ring) {
    std::vector<std::string> changes;
    for (const Key& key : ring.keys)
        if (key.ds.awaits_clock())
            changes.push_back(
                fmt::format("{} the DS of {}", key.ds.present() ? "add" : "remove", key.label()));
    return {Wait::On::parent, "the parent to " + join(changes, " and ")};
}

} // namespace

ParentRequest parent_request(const KeyRing& ring, const KeyRules& rules) {
    if (rules.cds == CdsPolicy::none || !ring.signs()) return {};
    if (ring.unsigning) return {.remove_all = true};
    if (rules.cds == CdsPolicy::rollover && !ring.awaits_parent()) return {};
    ParentRequest request;
    for (const Key& key : ring.keys)
        if (key.ds.present()) request.dnskeys.push_back(key.dnskey);
    return request;
}

bool wants_ds(const KeyRing& ring, const Key& key) {
    if (ring.unsigning) return false;
    if (key.ds.present()) return true;
    return key.wanted && key.ds.unknown() &&
           std::ranges::none_of(ring.keys, [](const Key& other) { return other.ds.present(); });
}

KeyPhase phase_of(const KeyRing& ring, const Key& key) {
    if (key.signatures.present() || key.ds.present() || wants_ds(ring, key)) return KeyPhase::active;
    return ring.wants(key) ? KeyPhase::published : KeyPhase::retired;
}

std::string process_name(const KeyRing& ring) {
    if (ring.keys.empty() || ring.idle) return {};
    if (ring.unsigning) return "going unsigned";
    const Key& newest = ring.keys.back();
    std::vector<std::string> rolled;
    for (const Key& key : ring.keys) {
        if (key.algorithm() != newest.algorithm()) return "algorithm rollover";
        const std::string role = uppercase(to_text(key.role));
        if (!key.wanted && std::ranges::count(rolled, role) == 0) rolled.push_back(role);
    }
    if (!rolled.empty()) return join(rolled, " and ") + " rollover";
    const bool secure = std::ranges::any_of(ring.keys, [](const Key& key) { return key.ds.everywhere(); });
    return secure ? "" : "going secure";
}

std::vector<Wait> waits_of(const KeyRing& ring, const KeyRules& rules) {
    std::vector<Wait> waits;
    if (ring.idle) return waits;
    if (ring.awaits_parent() && (!rules.await_peers || ring.unsigning)) waits.push_back(parent_wait(ring));
    for (const Key& key : ring.keys) {
        const bool by_agent = awaits_agent(ring, key, rules);
        const auto add = by_agent ? add_agent_wait : add_cache_wait;
        add(waits, key, key.published, "DNSKEY");
        add(waits, key, key.signatures, "signatures");
        if (by_agent || key.ds.until) add(waits, key, key.ds, "DS");
    }
    std::ranges::stable_sort(waits, {}, &Wait::until);
    return waits;
}

} // namespace hsync::signer
