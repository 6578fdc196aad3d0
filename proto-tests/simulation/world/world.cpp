#include "proto-tests/simulation/world/world.h"

#include <algorithm>

namespace hsync::simulation {

Site::Site(World& world, size_t number)
    : number(number), label(provider_labels[number]), identity(identity_of(number)), combiner(world, *this),
      signer(world, *this), agent(world, *this) {
    std::vector<std::string> hosts{fmt::format("ns1.{}.", label)};
    if (world.dice.percent(30))
        hosts.push_back(world.dice.percent(50) ? fmt::format("ns2.{}.", label)
                                               : fmt::format("{}.dns.{}", label, world.zone));
    for (const std::string& host : hosts) {
        const Bytes address{10, 0, static_cast<uint8_t>(number),
                            static_cast<uint8_t>(nameservers.size() + 1)};
        nameservers.emplace_back(
            world, name_of(host), Address(address, 53), [this] { return signer.offered(); },
            [this] { return !signer.signs_alone(); });
    }
    for (Process* process : processes())
        process->stop();
}

std::vector<Process*> Site::processes() {
    std::vector<Process*> all{&combiner, &signer, &agent};
    for (Nameserver& nameserver : nameservers)
        all.push_back(&nameserver);
    return all;
}

void Site::take_zone() {
    has_zone = true;
    for (Process* process : processes())
        process->start();
}

void Site::drop_zone() {
    has_zone = false;
    for (Process* process : processes())
        process->stop();
    combiner.drop_zone();
    signer.drop_zone();
    for (Nameserver& nameserver : nameservers)
        nameserver.drop_zone();
}

World::World(uint64_t seed, Sabotage sabotage, Detail detail)
    : Scene(seed, sabotage, detail), parent(*this), owner(*this) {
    say("world", "seed {}: {}", seed, setting.text());
    for (size_t number = 0; number < setting.providers; ++number)
        sites.emplace_back(*this, number);
}

Site& World::site(const Name& identity) {
    for (Site& each : sites)
        if (each.identity == identity) return each;
    throw std::out_of_range("no provider is " + identity.text());
}

Site& World::site_of(NameView host) {
    for (Site& each : sites)
        for (const Nameserver& nameserver : each.nameservers)
            if (nameserver.name == host) return each;
    throw std::out_of_range("no provider runs " + host.text());
}

Nameserver& World::nameserver(NameView host) {
    return *std::ranges::find_if(site_of(host).nameservers,
                                 [&](const Nameserver& each) { return each.name == host; });
}

void World::notify_all() {
    for (Site& each : sites) {
        each.combiner.notify();
        each.signer.notify();
        each.agent.notify();
        for (Nameserver& nameserver : each.nameservers)
            nameserver.notify();
    }
}

bool World::run_for(Duration span) {
    // Far more than any sound run takes between two looks.
    constexpr uint64_t most_steps = 1'000'000;
    const Time end = now() + span;
    const uint64_t last_step = timeline.steps() + most_steps;
    while (!failure() && timeline.step(end))
        if (timeline.steps() == last_step) require(fail("the daemons keep each other busy without end"));
    require(oracle.pass_time(now()));
    return !failure();
}

} // namespace hsync::simulation
