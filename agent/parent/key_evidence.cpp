#include "agent/parent/key_evidence.h"

#include <algorithm>

namespace hsync::agent {
namespace {

std::vector<Name> key_signal_names(const ParentView& view) {
    std::vector<Name> names;
    for (const Name& host : view.held.nameservers)
        if (auto name = sig0key_name(view.zone.name, host); name && !host.is_within(view.zone.name))
            names.push_back(*std::move(name));
    return names;
}

Result<> check_key_served(const std::vector<ChildServer>& servers, const Bytes& key, bool one_will_do) {
    const auto has_key = [&](const ChildServer& server) {
        const auto keys = server.records ? server.records->find(RRType::KEY) : std::nullopt;
        return keys && keys->contains(key);
    };
    const bool any_has_it = std::ranges::any_of(servers, has_key);
    if (any_has_it && one_will_do) return {};
    for (const ChildServer& server : servers)
        if (server.records && !has_key(server))
            return fail("{} ({}) to serve the KEY", server.nameserver, server.address.host_text());
    if (!any_has_it) return fail("an answer from the zone's nameservers");
    return {};
}

} // namespace

Result<BootstrapMethod> KeyEvidence::method(const ParentView& view) const {
    using enum BootstrapMethod;
    const BootstrapMethods offered =
        view.endpoints.methods.value_or(BootstrapMethods{at_apex, at_ns, unsigned_child});
    const bool can_signal =
        view.zone.intent && view.zone.intent->pubkey && !lacks_signal_ && !key_signal_names(view).empty();
    for (const BootstrapMethod each : offered)
        if ((each != at_apex || !view.held.ds.empty()) && (each != at_ns || can_signal)) return each;
    return fail("a method that the zone can use: the parent offers '{}'; at-apex needs a secure delegation, "
                "and at-ns needs pubkey and a nameserver in a signed zone",
                methods_text(offered));
}

Result<> KeyEvidence::check(const ParentView& view, BootstrapMethod method, Turn& turn) {
    const bool needs_signal = method == BootstrapMethod::at_ns && !signalled_;
    if (method == BootstrapMethod::manual || (served_ && !needs_signal)) return {};
    if (pacer_.ready(turn)) {
        SeekKey seek{view.held.glue};
        for (const Name& host : view.held.nameservers)
            seek.nameservers.try_emplace(host);
        // Asking any sooner would leave a denial in the resolver's cache.
        sought_signal_ = needs_signal && served_;
        if (sought_signal_) seek.signal_names = key_signal_names(view);
        pacer_.start();
        turn.effects.emplace_back(Errand{view.zone.name, std::move(seek)});
    }
    return served_ ? Result<>(fail("the KEY to validate at a _sig0key name")) : served_;
}

void KeyEvidence::on_sought(const KeySought& sought, const Bytes& key, const Turn& turn) {
    const bool is_last = pacer_.failures() + 1 >= most_looks;
    if (sought_signal_) {
        signalled_ = sought.signalled.contains(key);
        lacks_signal_ = !signalled_ && is_last;
    } else {
        served_ = check_key_served(sought.servers, key, is_last);
    }
    const ParentPolicy& policy = turn.policy.parent;
    if (sought_signal_ ? signalled_ || lacks_signal_ : bool(served_))
        pacer_.finish();
    else
        pacer_.back_off(turn.now, policy.retry, std::min(policy.retry * 12, policy.pause));
}

void KeyEvidence::reset() {
    Pacer pacer = pacer_;
    pacer.reset();
    *this = {};
    pacer_ = pacer;
}

} // namespace hsync::agent
