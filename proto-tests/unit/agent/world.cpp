#include "proto-tests/unit/agent/world.h"

#include "common/base/text.h"
#include "common/crypto/rrsig.h"
#include "common/intent/hsync_record.h"
#include "common/intent/hsyncparam.h"

#include <algorithm>

namespace hsync::agent::sim {
namespace {

using ledger::Outcome;

/// Enough of Table 1 for these tests.
Outcome judge(const ledger::CombinerEntry& entry, const Name& us, const Name& origin, RRType type) {
    if (type != RRType::DNSKEY && type != RRType::NS && type != RRType::A && type != RRType::KEY)
        return Outcome::rejected;
    const ZoneFacts facts{.combiner = entry};
    const bool applies =
        facts.roles_of(origin).any() && (facts.roles_of(us).signer || facts.signers().empty());
    return applies && type != RRType::KEY ? Outcome::applied : Outcome::persisted_not_applied;
}

void settle(ledger::CombinerEntry& entry, const Name& us) {
    for (auto& [origin, held] : entry.contributions) {
        for (const Record& record : held.contribution.records)
            held.verdicts[record.type] = {judge(entry, us, origin, record.type)};
        std::erase_if(held.contribution.records, [&verdicts = held.verdicts](const Record& r) {
            return verdicts[r.type].outcome == Outcome::rejected;
        });
        held.settled = true;
    }
}

std::vector<Bytes> applied_keys(const ledger::CombinerEntry& entry) {
    std::vector<Bytes> keys;
    for (const auto& [origin, held] : entry.contributions)
        for (const Record& key : records_of_type(held.contribution.records, RRType::DNSKEY))
            if (held.settled && held.verdicts.at(RRType::DNSKEY).outcome == Outcome::applied)
                keys.push_back(key.rdata);
    return keys;
}

} // namespace

Bytes stand_in_rrsig(RRType covered, const Bytes& dnskey, Time expiry) {
    Bytes rdata;
    put_u16(rdata, static_cast<uint16_t>(covered));
    rdata.insert(rdata.end(), {dnskey_algorithm(dnskey), 2});
    for (const uint32_t field : {ttl, to_signature_time(expiry), to_signature_time(expiry - 24h)})
        put_u32(rdata, field);
    put_u16(rdata, key_tag(dnskey));
    rdata.insert(rdata.end(), {0, 1});
    return rdata;
}

Name identity_of(std::string_view label) {
    return *Name::parse(fmt::format("agent.{}.test.", label));
}

World::World(const std::vector<std::string>& labels, unsigned seed) : random_(seed) {
    for (const std::string& label : labels) {
        Policy& policy = sites_[identity_of(label)].policy;
        policy = {identity_of(label), {*Name::parse("ns1." + label + ".test.")}};
        policy.watching = {.busy = 2s, .margin = 0s, .parent_margin = 0s};
    }
}

Node World::served_apex(Site& site, const Name& zone) {
    const auto signs = [&](Site& each) { return each.signer[zone].mode == ledger::Mode::signing; };
    Site* source = &site;
    for (auto& [identity, other] : sites_)
        if (!signs(*source) && signs(other)) source = &other;
    NodeBuilder apex(zone);
    for (const RRsetView rrset : source->combiner[zone].intent_records.rrsets())
        apex.add(rrset);
    apex.add(RRType::SOA, ttl, make_soa(zone, zone, {.minimum = ttl}));
    for (const auto& [identity, other] : sites_)
        apex.add(RRType::NS, ttl, identity.parent().child("ns1")->wire());
    if (!signs(*source)) return apex.build();
    apex.set(RRType::DNSKEY, ttl, applied_keys(source->combiner[zone]));
    const auto& keys = source->signer[zone].keys;
    for (const ledger::InventoryKey& key : keys)
        apex.add(RRType::DNSKEY, ttl, key.dnskey);
    apex.add(RRType::RRSIG, ttl, stand_in_rrsig(RRType::DNSKEY, keys.at(0).dnskey, now_ + 12h));
    apex.add(RRType::RRSIG, ttl, stand_in_rrsig(RRType::SOA, keys.at(1).dnskey, now_ + 12h));
    return apex.build();
}

void World::set_intent(const Name& zone, std::string_view parameters, Site* only) {
    const PrivateTypes types;
    const auto fields = split(parameters, ' ');
    NodeBuilder records(zone);
    records.add(types.hsyncparam, 3600, HsyncParam::parse({fields.begin(), fields.end()})->rdata());
    for (const auto& [identity, site] : sites_)
        records.add(types.hsync, 3600, make_hsync({std::string(identity.parent().first_label()), identity}));
    const Node node = records.build();
    const Intent intent = (*read_intent(node, types)).value();

    for (auto& [identity, site] : sites_) {
        if (only != nullptr && only != &site) continue;
        if (std::exchange(site.combiner[zone].intent_records, node) != node) ++site.combiner[zone].epoch;
        site.combiner[zone].owner_ns_ttl = ttl;
        for (const Provider& provider : intent.providers)
            site.combiner[zone].in_force[provider.identity] = provider.roles;
        refresh(site, zone);
    }
}

void World::start(Site& site) {
    site.core = std::make_unique<Core>(site.policy);
    ++site.starts;
    site.in_flight = 0;
    for (const auto& [zone, entry] : site.combiner)
        refresh(site, zone);
}

void World::start_all() {
    for (auto& [identity, site] : sites_)
        start(site);
}

void World::add_key(Site& site, const Name& zone, ledger::KeyRole role) {
    Bytes dnskey{1, role == ledger::KeyRole::zsk ? uint8_t{0} : uint8_t{1}, 3, 13};
    // The SEP flag adds one to a key tag, and no two are to be the same.
    put_u32(dnskey, 2 * ++keys_made_);
    dnskey.resize(68);
    site.signer[zone].keys.push_back({fmt::format("k{}", keys_made_), dnskey, ttl, role});
    site.signer[zone].keys.back().spreads = {ledger::Spread::introducing};
    refresh(site, zone);
}

void World::refresh(Site& site, const Name& zone) {
    after(delay(), [this, &site, zone] {
        if (!site.combiner_up) return;
        settle(site.combiner[zone], site.policy.identity);
        feed(site, CombinerSeen{zone, site.combiner[zone]});
        after(delay(), [this, &site, zone] {
            if (site.signer_up) feed(site, ApexSeen{zone, served_apex(site, zone)});
        });
    });
    after(delay(), [this, &site, zone] {
        if (site.signer_up) feed(site, SignerSeen{zone, site.signer[zone]});
    });
}

void World::feed(Site& site, const Event& event) {
    if (!site.core) return;
    if (std::holds_alternative<Answered>(event)) --site.in_flight;
    for (const Effect& effect : site.core->step(event, now_))
        std::visit([&](const auto& each) { this->perform(site, each); }, effect);
}

void World::feed_after(Duration wait, Site& site, Event event) {
    after(wait, [this, &site, event = std::move(event), starts = site.starts] {
        if (site.starts == starts) feed(site, event);
    });
}

bool World::advance(Time limit) {
    Time next = tasks_.empty() ? Time::max() : tasks_.begin()->first;
    Site* sleeper = nullptr;
    for (auto& [identity, site] : sites_) {
        if (!site.core || site.core->next_wake() >= next) continue;
        next = site.core->next_wake();
        sleeper = &site;
    }
    now_ = std::clamp(next, now_, limit);
    if (next > limit) return false;
    if (sleeper != nullptr)
        feed(*sleeper, Woken{});
    else
        tasks_.extract(tasks_.begin()).mapped()();
    return true;
}

void World::run_for(Duration duration) {
    run_until([] { return false; }, duration);
}

bool World::run_until(const std::function<bool()>& condition, Duration limit) {
    const Time end = now_ + limit;
    while (!condition())
        if (!advance(end)) return false;
    return true;
}

void World::perform(Site& site, const Locate& effect) {
    ++site.lookups;
    const bool found = sites_.at(effect.peer).discoverable;
    feed_after(delay(), site,
               Located{effect.peer, found ? Result<Location>(Location{300s}) : fail("step 1 of 3: bogus")});
}

void World::carry(const Envelope& envelope, std::function<void(const Ack&)> answered) {
    Site& recipient = sites_.at(envelope.to);
    if (!recipient.reachable) return;
    unanswered_[++last_ticket_] = std::move(answered);
    feed(recipient, Received{last_ticket_, envelope});
}

Ack World::deliver(const Envelope& envelope) {
    std::optional<Ack> answer;
    carry(envelope, [&](const Ack& ack) { answer = ack; });
    run_until([&] { return answer.has_value(); });
    return answer.value();
}

void World::perform(Site& site, const Send& effect) {
    site.sent.emplace_back(now_, effect.envelope);
    site.most_in_flight = std::max(site.most_in_flight, ++site.in_flight);
    const auto finish = [this, &site, request = effect.envelope, starts = site.starts,
                         finished = std::make_shared<bool>()](const Result<Ack>& ack) {
        if (!std::exchange(*finished, true) && site.starts == starts) feed(site, Answered{request, ack});
    };
    const auto answered = [this, finish](const Ack& ack) {
        if (!chance(loss)) after(delay(), [finish, ack] { finish(ack); });
    };
    after(effect.timeout, [finish] { finish(fail("timed out")); });
    if (site.reachable && !chance(loss))
        after(delay(), [this, effect, answered] { carry(effect.envelope, answered); });
    if (chance(repeats)) after(delay() * 20, [this, effect] { carry(effect.envelope, [](const Ack&) {}); });
}

void World::perform(Site& /*site*/, const Reply& effect) {
    const auto answered = std::move(unanswered_.at(effect.ticket));
    unanswered_.erase(effect.ticket);
    answered(effect.ack);
}

void World::perform(Site& site, const Store& effect) {
    ++site.stores;
    const bool arrives = site.combiner_up && !chance(loss);
    if (arrives) {
        auto& held = site.combiner[effect.zone].contributions[effect.origin];
        if (effect.contribution.version >= held.contribution.version) {
            // What was served stays served until the merge, which this model does not tell apart.
            held = {effect.contribution};
            settle(site.combiner[effect.zone], site.policy.identity);
        }
        refresh(site, effect.zone);
    }
    feed_after(delay(), site, Stored{effect, arrives && !chance(loss) ? Result<>() : fail("no answer")});
}

void World::perform(Site& site, const Instruct& effect) {
    const bool arrives = site.signer_up && !chance(loss);
    feed_after(delay(), site, Instructed{effect.zone, arrives ? Result<>() : fail("no answer")});
    if (!arrives) return;
    ledger::SignerEntry& entry = site.signer[effect.zone];
    for (const ledger::SignerWrite& write : effect.writes) {
        if (const auto* signal = std::get_if<ledger::KeySignal>(&write.what)) {
            auto& key = *std::ranges::find(entry.keys, signal->key_id, &ledger::InventoryKey::id);
            key.signal = signal->signal;
            key.spreads = {ledger::Spread::everywhere};
            check_propagated(site, effect.zone, key);
        } else {
            entry.order = std::get<ledger::Order>(write.what);
        }
    }
    entry.mode = entry.order == ledger::Order::sign ? ledger::Mode::signing : ledger::Mode::relaying;
    if (entry.order == ledger::Order::prepare && entry.keys.empty()) {
        add_key(site, effect.zone, ledger::KeyRole::ksk);
        add_key(site, effect.zone, ledger::KeyRole::zsk);
    }
    refresh(site, effect.zone);
}

void World::perform(Site& site, const Guide& effect) {
    ++site.guides;
    const bool arrives = site.combiner_up && !chance(loss);
    feed_after(delay(), site, Guided{effect.zone, arrives ? Result<>() : fail("no answer")});
    if (!arrives) return;
    site.combiner[effect.zone].guidance = effect.guidance;
    refresh(site, effect.zone);
}

void World::perform(Site& site, const SurveyParent& effect) {
    ++site.surveys;
    const Name parent = effect.zone.parent();
    feed_after(delay(), site,
               ParentSurveyed{effect.zone, ParentSurvey{parent, {{*parent.child("ns"), {}, delegation}}}});
}

void World::perform(Site& site, const SurveyServers& effect) {
    std::vector<ChildServer> servers;
    for (const auto& [host, addresses] : effect.nameservers) {
        // Inside the zone, the first site answers for every name.
        const auto found =
            host.is_within(effect.zone) ? sites_.begin() : sites_.find(*host.parent().child("agent"));
        const bool answers = found != sites_.end() && found->second.signer_up;
        servers.push_back(
            {host, {}, answers ? Result<Node>(served_apex(found->second, effect.zone)) : fail("timed out")});
    }
    feed_after(delay(), site, ServersSurveyed{effect.zone, std::move(servers)});
}

void World::perform(Site& site, const Wire& effect) {
    const bool to_combiner = effect.copy == Copy::owner;
    const bool arrives = (to_combiner ? site.combiner_up : site.signer_up) && !chance(loss);
    feed_after(delay(), site, Wired{effect.zone, effect.copy, arrives ? Result<>() : fail("no answer")});
    if (!arrives) return;
    for (const ledger::WiringWrite& write : effect.writes)
        apply_write(to_combiner ? site.combiner[effect.zone].wiring : site.signer[effect.zone].wiring, write);
    refresh(site, effect.zone);
}

void World::check_propagated(const Site& site, const Name& zone, const ledger::InventoryKey& key) {
    for (const auto& [identity, roles] : site.combiner.at(zone).in_force)
        if (roles.signer &&
            std::ranges::count(applied_keys(sites_.at(identity).combiner[zone]), key.dnskey) == 0)
            violations.push_back(fmt::format("{} lacks key {}", identity, key.id));
}

} // namespace hsync::agent::sim
