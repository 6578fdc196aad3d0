#include "proto-tests/simulation/world/owner.h"

#include "proto-tests/simulation/world/world.h"

namespace hsync::simulation {

void Owner::open(const Plan& plan) {
    plan_ = plan;
    // Some runs cross the point at which serials wrap around.
    serial_ = world_.dice.one_of<uint32_t>({1, 2027011500, UINT32_MAX - 20});
    nameservers_ = outside_zone(planned_nameservers());
    draw_ttls();
    set_plan(plan);
    world_.parent.open({.nameservers = nameservers_});
}

std::set<Name> Owner::planned_nameservers() const {
    std::set<Name> names;
    for (const size_t provider : plan_.servers())
        for (const Nameserver& nameserver : world_.sites[provider].nameservers)
            names.insert(nameserver.name);
    return plan_.nsmgmt == Manager::agent && !plan_.is_alone() ? names : outside_zone(names);
}

std::set<Name> Owner::outside_zone(std::set<Name> hosts) const {
    std::erase_if(hosts, [&](const Name& host) { return host.is_within(world_.zone); });
    return hosts;
}

void Owner::set_plan(const Plan& plan) {
    if (plan.nsmgmt == Manager::owner && plan_.nsmgmt == Manager::agent)
        nameservers_ = outside_zone(world_.parent.accepted().nameservers);
    plan_ = plan;
    broken_ = false;
    if (world_.traces()) world_.say("owner", "wants {}", plan_.text());
    publish();
}

void Owner::edit_data() {
    ++edition_;
    publish();
}

void Owner::draw_ttls() {
    for (uint32_t* ttl : {&soa_ttl_, &denial_ttl_, &ns_ttl_, &data_ttl_})
        *ttl = static_cast<uint32_t>(world_.next_ttl(Seconds(*ttl)).count());
    world_.say("owner", "sets the TTLs: SOA {}, denials {}, NS {}, data {}", soa_ttl_, denial_ttl_, ns_ttl_,
               data_ttl_);
}

void Owner::change_ttls() {
    draw_ttls();
    publish();
}

void Owner::break_intent() {
    broken_ = true;
    publish();
}

void Owner::publish() {
    const Name& origin = world_.zone;
    const Soa soa{++serial_, soa_refresh.count(), 600, soa_expire.count(), denial_ttl_};
    NodeBuilder apex(origin);
    apex.add(RRType::SOA, soa_ttl_, make_soa(origin, origin, soa));
    for (const Name& host : nameservers_)
        apex.add(RRType::NS, ns_ttl_, host.wire());
    plan_.add_records(apex, soa_ttl_);
    if (broken_) apex.add(PrivateTypes().hsyncparam, soa_ttl_, HsyncParam::parse({"pubkey"})->rdata());

    const Name www = *origin.child("www");
    zone_.origin = origin;
    zone_.nodes.set(origin, apex.build());
    zone_.nodes.set(
        www, NodeBuilder(www).add(RRType::TXT, data_ttl_, make_txt({std::to_string(edition_)})).build());
    world_.notify_all();
}

void Owner::tend() {
    if (plan_.is_alone()) return;
    Site& site = world_.sites[world_.dice.one_of(plan_.those(&Plan::Part::enrolled))];
    const auto report = site.agent.report();
    if (!report) return;
    if (plan_.nsmgmt == Manager::owner) tend_nameservers(*report);
    if (const auto& change = report->parent.change; change && must_tell_parent(*change))
        world_.parent.exchange(*change, "by the owner");
}

bool Owner::must_tell_parent(const agent::DelegationChange& change) const {
    if (plan_.parentsync == Manager::owner || world_.setting.parent == ParentKind::registrar) return true;
    return world_.setting.parent == ParentKind::scanner && change.from.ds.empty() && change.changes_ns();
}

void Owner::tend_nameservers(const agent::ZoneReport& report) {
    if (!report.facts.combiner || report.facts.combiner->intent_records.rdatas(PrivateTypes().hsyncparam) !=
                                      zone_.apex().rdatas(PrivateTypes().hsyncparam))
        return;
    std::set<Name> hosts = planned_nameservers();
    std::erase_if(hosts, [&](const Name& host) {
        return !nameservers_.contains(host) && !report.nameservers.ready.contains(host);
    });
    if (hosts.empty() || hosts == nameservers_) return;
    nameservers_ = std::move(hosts);
    world_.say("owner", "changes its NS RRset");
    publish();
}

} // namespace hsync::simulation
