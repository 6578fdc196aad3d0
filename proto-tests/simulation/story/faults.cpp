#include "proto-tests/simulation/story/faults.h"

namespace hsync::simulation {

void change_ttls(World& world) {
    if (world.dice.percent(60)) world.owner.change_ttls();
    if (world.dice.percent(60)) world.parent.change_ttls();
    for (Site& site : world.sites)
        if (world.dice.percent(60)) site.signer.change_dnskey_ttl();
    world.ttls_are_known = false;
    world.ttls_changed_at = world.now();
}

Faults::Faults(World& world) : world_(world), fierceness_(world.dice.one_of<size_t>({0, 2, 2, 4, 4, 8})) {
    world.on_progress = [this] {
        if (armed_ == 0 || !world_.dice.percent(20)) return;
        --armed_;
        strike();
    };
}

void Faults::release() {
    armed_ = world_.dice.below(fierceness_ + 1);
    for (size_t timed = world_.dice.below(fierceness_ / 2 + 1); timed > 0; --timed) {
        if (world_.dice.percent(30))
            strike();
        else
            until(world_.dice.between(0s, world_.setting.longest_ttl * 3), [this] { strike(); });
    }
}

void Faults::until(Duration span, Timeline::Task end) {
    ++open_;
    world_.timeline.after(span, [this, end = std::move(end)] {
        --open_;
        end();
        world_.notify_all();
    });
}

void Faults::announce(std::string_view kind, std::string_view where, Duration span) {
    world_.count(fmt::format("fault: {}", kind));
    if (world_.traces())
        world_.say("FAULT", "{}: {} until {}", kind, where, elapsed_text(world_.now() + span));
}

void Faults::put_out(Outage& outage, Duration span) {
    outage.begin();
    until(span, [&outage] { outage.end(); });
}

/// Often long enough to outlast any wait, so that a process which does not pause is caught.
Duration Faults::draw_span() {
    const Duration longest = std::min<Duration>(world_.setting.longest_ttl * 4, 60h);
    return world_.dice.percent(50) ? world_.dice.any_scale(longest)
                                   : world_.dice.between(longest / 4, longest);
}

void Faults::threaten_edit() {
    if (fierceness_ == 0 || !world_.dice.percent(30)) return;
    Site& site = world_.sites[world_.dice.below(world_.sites.size())];
    cut(site, Link::owner_combiner, draw_span());
}

void Faults::cut(Site& site, Link link, Duration span) {
    announce("cut link", fmt::format("{}'s {}", site.label, link_names.at(static_cast<size_t>(link))), span);
    put_out(site.cut(link), span);
}

void Faults::strike() {
    Dice& dice = world_.dice;
    const Duration span = draw_span();
    if (dice.percent(70))
        strike_site(world_.sites[dice.below(world_.sites.size())], span);
    else
        strike_zone(span);
    // Secondaries notice at their next refresh.
    world_.timeline.after(dice.between(0s, soa_refresh), [this] { world_.notify_all(); });
}

void Faults::strike_site(Site& site, Duration span) {
    Dice& dice = world_.dice;
    Nameserver& nameserver = site.nameservers[dice.below(site.nameservers.size())];
    const size_t kind = dice.below(12);
    if (kind < 2) return crash({&site.agent}, span);
    if (kind < 4) return crash({dice.one_of<Process*>({&site.combiner, &site.signer, &nameserver})}, span);
    if (kind < 5) return crash(site.processes(), span);
    if (kind < 7) return partition(site, span);
    if (kind < 9) {
        announce("lagging secondary", nameserver.label(), span);
        return put_out(nameserver.stalled, span);
    }
    cut(site, static_cast<Link>(dice.below(link_names.size())), span);
}

void Faults::strike_zone(Duration span) {
    const size_t kind = world_.dice.below(10);
    if (kind < 3) {
        announce("lossy network", "everywhere", span);
        put_out(world_.storm, span);
    } else if (kind < 5) {
        announce("lagging parent server", "ns2.test.", span);
        world_.parent.stall_until(world_.now() + span);
    } else if (kind < 6) {
        announce("parent server out of reach", "ns2.test.", span);
        put_out(world_.parent.hidden, span);
    } else if (kind < 7) {
        announce("broken intent", "the owner", span);
        world_.owner.break_intent();
        until(span, [this] { world_.owner.set_plan(world_.owner.plan()); });
    } else {
        announce("changed TTLs", "everywhere", 0s);
        change_ttls(world_);
    }
}

void Faults::crash(const std::vector<Process*>& processes, Duration span) {
    for (Process* process : processes) {
        announce("crash", process->label(), span);
        process->stop();
        until(span, [process] { process->start(); });
    }
}

void Faults::partition(Site& site, Duration span) {
    const bool from_all = world_.dice.percent(50);
    for (Site& other : world_.sites) {
        if (&other == &site || (!from_all && world_.dice.percent(50))) continue;
        announce("partition", fmt::format("{} from {}", site.label, other.label), span);
        put_out(site.cut_from[other.number], span);
        if (world_.dice.percent(85)) put_out(other.cut_from[site.number], span);
    }
}

} // namespace hsync::simulation
