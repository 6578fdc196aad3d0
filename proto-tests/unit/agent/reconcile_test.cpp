#include "agent/process/notes.h"
#include "agent/process/plan.h"
#include "common/base/text.h"
#include "common/intent/hsync_record.h"
#include "common/intent/hsyncparam.h"
#include "proto-tests/unit/agent/world_checks.h"

// The reconciler alone, on surveys that the simulation's honest servers never give, or that few seeds reach.
namespace hsync::agent::sim {
namespace {

using test::name;

Bytes key_numbered(uint8_t number, uint8_t algorithm = 13) {
    Bytes dnskey{1, 1, 3, algorithm, 0, number};
    dnskey.resize(68);
    return dnskey;
}

/// What a nameserver answers.
struct Served {
    std::string parameters;
    std::vector<std::string> nameservers;
    std::vector<Bytes> keys;
    /// It signs everything.
    std::optional<Bytes> signer;
    Seconds validity = 100h;
    uint32_t ns_ttl = ttl;
};

/// fox's agent, with fox and hare enrolled.
struct Watcher {
    static Node intent_records(const std::string& parameters) {
        const PrivateTypes types;
        const auto fields = split(parameters, ' ');
        NodeBuilder records(customer());
        records.add(types.hsyncparam, ttl, HsyncParam::parse({fields.begin(), fields.end()})->rdata());
        for (const char* label : {"fox", "hare"})
            records.add(types.hsync, ttl, make_hsync({label, identity_of(label)}));
        return records.build();
    }

    void intend(const std::string& parameters) {
        combiner().intent_records = intent_records(parameters);
        ++combiner().epoch;
        zone.intent = test::must(test::must(read_intent(combiner().intent_records, policy.types)));
        for (const Provider& provider : zone.intent->providers) {
            combiner().in_force[provider.identity].server |= provider.roles.server;
            combiner().in_force[provider.identity].signer |= provider.roles.signer;
        }
    }

    Node apex_of(const Served& served) const {
        NodeBuilder apex(intent_records(served.parameters));
        apex.add(RRType::SOA, ttl, make_soa(customer(), customer(), {.minimum = ttl}));
        for (const std::string& host : served.nameservers)
            apex.add(RRType::NS, served.ns_ttl, name(host).wire());
        for (const Bytes& key : served.keys)
            apex.add(RRType::DNSKEY, ttl, key);
        if (served.signer)
            for (const RRType type : {RRType::SOA, RRType::DNSKEY})
                apex.add(RRType::RRSIG, ttl, stand_in_rrsig(type, *served.signer, now + served.validity));
        return apex.build();
    }

    void serve(const std::string& host, const Served& served, Address address = {}) {
        answer({name(host), address, apex_of(served)});
    }

    void silence(const std::string& host, Address address = {}) {
        answer({name(host), address, fail("timed out")});
    }

    void answer(const ChildServer& server) {
        std::erase_if(zone.servers, [&](const ChildServer& each) {
            return each.nameserver == server.nameserver && each.address == server.address;
        });
        zone.servers.push_back(server);
    }

    void sign_with(const Bytes& key, const Served& output) {
        zone.signer = {
            ledger::Mode::signing, ledger::Order::sign, {{"k", key, ttl, ledger::KeyRole::csk}}, true};
        zone.apex = apex_of(output);
    }

    /// Surveys once a second, and plans after each.
    const Plan& watch_for(Duration span) {
        for (const Time end = now + span; now < end;) {
            now += 1s;
            zone.parent = ParentSurvey{name("test."), {{name("ns.test."), {}, parent}}};
            caches.take({now, "", addresses}, zone, policy, now);
            plan = reconcile(view(), plan);
        }
        return plan;
    }

    View view() { return {zone, combiner(), zone.intent.value(), caches, confirmations, policy, now}; }

    std::string waits() const {
        std::string text;
        for (const Step& step : plan.steps)
            text += fmt::format("{}: {}\n", step.name, step.wait.what);
        return text;
    }

    ledger::CombinerEntry& combiner() { return zone.combiner.value(); }

    Policy policy{.identity = identity_of("fox"),
                  .nameservers = {name("ns.fox.test.")},
                  .watching = {.busy = 1s, .margin = 0s, .parent_margin = 0s}};
    ZoneFacts zone{.name = customer(), .combiner = ledger::CombinerEntry(), .signer = ledger::SignerEntry()};
    ServedDelegation parent{{{name("ns.fox.test.")}}, 5s, 5s};
    HostAddresses addresses;
    Caches caches;
    Confirmations confirmations;
    Plan plan;
    Time now = from_unix_seconds(1'800'000'000);
};

} // namespace

TEST_CASE_METHOD(Watcher, "a nameserver's dead former address stops being waited for") {
    const std::string host = "ns.customer.test.";
    const Address former(Bytes{192, 0, 2, 1}, 0);
    const Address present(Bytes{192, 0, 2, 2}, 0);
    const Served served{"servers=fox", {host}};
    intend(served.parameters);
    parent.delegation = {{name(host)}, addresses = {{name(host), {former}}}};
    serve(host, served, former);
    watch_for(10s);

    silence(host, former);
    serve(host, served, present);
    addresses[name(host)] = {present};
    watch_for(1min);
    CHECK_FALSE(caches.missed.empty());
    parent.delegation.glue = addresses;
    watch_for(1min);
    CHECK(caches.missed.empty());
    CHECK(caches.live_hosts() == addresses);
}

TEST_CASE_METHOD(Watcher, "the parent is not asked for a nameserver that only a survey names") {
    const Served forged{"servers=fox", {"ns.elsewhere.test."}};
    intend(forged.parameters);
    serve("ns.fox.test.", forged);
    serve("ns.elsewhere.test.", forged);
    CHECK_FALSE(watch_for(1min).goal.nameservers);
    CHECK_THAT(waits(), Catch::Contains("ns.elsewhere.test., which only a survey shows"));
    combiner().owner_nameservers[name("ns.elsewhere.test.")];
    CHECK(watch_for(1s).goal.nameservers == std::set{name("ns.elsewhere.test.")});
}

TEST_CASE_METHOD(Watcher, "a provider that the owner has left does not ask for the delegation back") {
    const Served ours{"servers=fox", {"ns.fox.test."}};
    intend(ours.parameters);
    combiner().owner_nameservers[name("ns.fox.test.")];
    serve("ns.fox.test.", ours);
    const bool is_newcomer = GENERATE(true, false);
    if (!is_newcomer) watch_for(1min);

    parent.delegation.nameservers = {name("ns.hare.test.")};
    serve("ns.hare.test.", {"servers=hare", {"ns.hare.test."}});
    watch_for(1min);
    caches = test::must(read_notes(to_notes(caches, caches.complete_at, {}))).caches;
    CHECK(watch_for(1min).goal.nameservers.has_value() == is_newcomer);
}

TEST_CASE_METHOD(Watcher, "a nameserver with expired signatures is not announced") {
    const Bytes key = key_numbered(1);
    Served served{"servers=fox,hare signers=hare", {"ns.hare.test."}, {key}, key};
    intend(served.parameters);
    parent.delegation.nameservers = {name("ns.hare.test.")};
    serve("ns.hare.test.", served);
    served.validity = -1h;
    serve("ns.fox.test.", served);
    CHECK(watch_for(1min).nameservers.value().empty());
    CHECK_THAT(waits(), Catch::Contains("signatures that have not expired"));
    served.validity = 1h;
    serve("ns.fox.test.", served);
    CHECK(watch_for(1s).nameservers.value().size() == 1);
}

TEST_CASE_METHOD(Watcher, "an answer that has lost its signatures does not cut the wait for the DS short") {
    const Bytes key = key_numbered(1);
    Served served{"servers=fox signers=fox", {"ns.fox.test."}, {key}, key};
    intend(served.parameters);
    parent.ds_ttl = 10min;
    parent.delegation.ds = {test::must(make_ds(customer(), key))};
    sign_with(key, served);
    serve("ns.fox.test.", served);
    watch_for(10s);

    intend(served.parameters = "servers=fox");
    parent.delegation.ds.clear();
    served.signer.reset();
    serve("ns.fox.test.", served);
    CHECK(watch_for(9min).order == ledger::Order::sign);
    CHECK(watch_for(2min).order == ledger::Order::unsign);
}

TEST_CASE_METHOD(Watcher,
                 "a former nameserver that has gone unsigned does not cut the wait for the DS short") {
    const Bytes key = key_numbered(1);
    Served served{"servers=fox signers=fox", {"ns.fox.test."}, {key}, key};
    intend(served.parameters);
    parent = {{{name("ns.fox.test."), name("ns.hare.test.")}, {}, {test::must(make_ds(customer(), key))}},
              5min,
              10min};
    sign_with(key, served);
    serve("ns.fox.test.", served);
    serve("ns.hare.test.", served);
    watch_for(10s);

    intend(served.parameters = "servers=fox");
    parent.delegation = {{name("ns.fox.test.")}};
    serve("ns.fox.test.", served);
    serve("ns.hare.test.", {served.parameters, {"ns.hare.test."}});
    CHECK(watch_for(4min).order == ledger::Order::sign);
}

TEST_CASE_METHOD(Watcher, "a DS that may yet be published is waited for with the parent's raised TTL") {
    const Bytes key = key_numbered(1);
    const Served served{"servers=fox", {"ns.fox.test."}, {key}, key};
    policy.watching.parent_margin = 1min;
    intend("servers=fox signers=fox");
    intend(served.parameters);
    sign_with(key, served);
    serve("ns.fox.test.", served);
    watch_for(10s);
    parent.ds_ttl = 10min;
    CHECK(watch_for(10min).order == ledger::Order::sign);
    CHECK(watch_for(2min).order == ledger::Order::unsign);
}

TEST_CASE_METHOD(Watcher, "an agent that cannot see the nameservers does not undo a change of the DS") {
    const Bytes key = key_numbered(1);
    const Served served{"servers=hare signers=hare", {"ns.hare.test."}, {key}, key};
    intend(served.parameters);
    combiner().contributions[identity_of("hare")].contribution.records = {
        {customer(), RRType::DNSKEY, ttl, key}};
    parent.delegation = {{name("ns.hare.test.")}, {}, {test::must(make_ds(customer(), key))}};
    serve("ns.hare.test.", served);
    CHECK(watch_for(1min).goal.keys == std::set{key});
    silence("ns.hare.test.");
    parent.delegation.ds = {test::must(make_ds(customer(), key_numbered(2)))};
    CHECK_FALSE(watch_for(1s).goal.keys);
}

TEST_CASE_METHOD(Watcher, "a server that signs its copy becomes no signer, unless the parent has its DS") {
    const Bytes theirs = key_numbered(2);
    const Served served{"servers=hare signers=fox", {"ns.hare.test."}, {theirs}, theirs};
    const bool has_ds = GENERATE(true, false);
    intend(served.parameters);
    combiner().contributions[identity_of("hare")].contribution.records = {
        {customer(), RRType::DNSKEY, ttl, theirs}};
    parent.delegation = {
        {name("ns.hare.test.")}, {}, {test::must(make_ds(customer(), key_numbered(has_ds ? 2 : 1)))}};
    serve("ns.hare.test.", served);
    CHECK(watch_for(1s).guidance.lingering.contains(identity_of("hare")) == has_ds);
}

TEST_CASE_METHOD(Watcher, "a signer whose copy nobody serves keeps its DS until its next key has one") {
    const Bytes ours = key_numbered(1);
    const Bytes retiring = key_numbered(2);
    const Bytes next = key_numbered(3);
    const auto ds_of = [](const Bytes& key) { return test::must(make_ds(customer(), key)); };
    Served served{"servers=fox signers=fox,hare", {"ns.fox.test."}, {ours, retiring}, ours};
    intend(served.parameters);
    combiner().contributions[identity_of("fox")].contribution.records = {
        {customer(), RRType::DNSKEY, ttl, ours}};
    combiner().contributions[identity_of("hare")].contribution.records = {
        {customer(), RRType::DNSKEY, ttl, retiring},
        {customer(), RRType::DNSKEY, ttl, next},
        {customer(), RRType::DS, ttl, ds_of(next)}};
    parent.delegation.ds = {ds_of(ours), ds_of(retiring)};
    serve("ns.fox.test.", served);
    CHECK_FALSE(watch_for(1min).goal.keys);
    served.keys.push_back(next);
    serve("ns.fox.test.", served);
    CHECK(watch_for(1min).goal.keys == std::set{ours, next});
}

TEST_CASE_METHOD(Watcher, "a retired key stays while an announced nameserver lags with its signatures") {
    const Bytes retired = key_numbered(1);
    const Bytes active = key_numbered(2);
    const Served current{"servers=fox,hare signers=fox", {"ns.fox.test."}, {retired, active}, active};
    Served lagging = current;
    lagging.signer = retired;
    policy.watching.margin = 20s;
    intend(current.parameters);
    combiner().contributions[identity_of("hare")].contribution.records = {
        {customer(), RRType::NS, ttl, to_bytes(name("ns.hare.test.").wire())}};
    combiner().contributions[policy.identity].contribution.records = {
        {customer(), RRType::DNSKEY, ttl, retired}, {customer(), RRType::DNSKEY, ttl, active}};
    sign_with(active, current);
    ledger::InventoryKey& key = zone.signer.value().keys.emplace_back("old", retired, ttl);
    key.wanted = false;
    key.spreads = {ledger::Spread::everywhere, ledger::Spread::withdrawing, ledger::Spread::hidden};
    serve("ns.fox.test.", current);
    serve("ns.hare.test.", lagging);
    const auto releases_it_within = [&](Duration span) {
        return std::ranges::count(watch_for(span).signals, "old", &ledger::KeySignal::key_id) > 0;
    };

    CHECK_FALSE(releases_it_within(3min));
    CHECK(compare_nameservers(view()).ready.contains(name("ns.hare.test.")));
    serve("ns.hare.test.", current);
    CHECK_FALSE(releases_it_within(20s));
    CHECK(releases_it_within(ttl * 1s + 2s));
}

TEST_CASE_METHOD(Watcher, "an announced nameserver that could not be listed holds no key up") {
    const Bytes key = key_numbered(1);
    const Served served{"servers=fox,hare signers=fox", {"ns.fox.test."}, {key}, key};
    Served unfit = served;
    unfit.signer = GENERATE(std::optional<Bytes>(), key_numbered(2));
    intend(served.parameters);
    combiner().contributions[identity_of("hare")].contribution.records = {
        {customer(), RRType::NS, ttl, to_bytes(name("ns.hare.test.").wire())}};
    serve("ns.fox.test.", served);
    serve("ns.hare.test.", unfit);
    watch_for(1min);
    CHECK(caches.data.all([&](const Signers& signers) { return signers.has(mark_of(key)); }));
}

TEST_CASE_METHOD(Watcher,
                 "a nameserver is not announced with signatures whose keys are about to be released") {
    const Bytes ours = key_numbered(1);
    const Bytes theirs = key_numbered(2);
    const bool stays = GENERATE(true, false);
    Served served{stays ? "servers=fox,hare signers=fox,hare" : "servers=fox,hare signers=hare",
                  {"ns.hare.test."},
                  {ours, theirs},
                  theirs};
    intend("servers=hare signers=fox,hare");
    intend(served.parameters);
    for (const auto& [label, key] : {std::pair{"fox", ours}, {"hare", theirs}}) {
        combiner().contributions[identity_of(label)].contribution.records = {
            {customer(), RRType::DNSKEY, ttl, key}};
        parent.delegation.ds.insert(test::must(make_ds(customer(), key)));
    }
    parent.delegation.nameservers = {name("ns.hare.test.")};
    serve("ns.hare.test.", served);
    served.signer = ours;
    serve("ns.fox.test.", served);
    CHECK(watch_for(3min).nameservers.value().empty() == !stays);
    CHECK((waits().find("the copy of a signer that stays") == std::string::npos) == stays);
}

TEST_CASE_METHOD(Watcher, "a newcomer's first DS waits for the larger TTLs that a peer has seen") {
    const Bytes key = key_numbered(1);
    const Served served{"servers=fox signers=fox", {"ns.fox.test."}, {key}, key};
    intend(served.parameters);
    combiner().contributions[policy.identity].contribution.records = {{customer(), RRType::DNSKEY, ttl, key}};
    serve("ns.fox.test.", served);
    watch_for(1s);
    CHECK_FALSE(caches.heed(caches.largest_ttls(), now));

    CachedTtls theirs;
    theirs.*GENERATE(&CachedTtls::ns, &CachedTtls::dnskey, &CachedTtls::data) = 4min;
    CHECK(caches.heed(theirs, now));
    CHECK_FALSE(watch_for(4min).goal.keys);
    CHECK_FALSE(caches.heed(theirs, now));
    CHECK(watch_for(2min).goal.keys == std::set{key});
    CHECK_FALSE(caches.heed(theirs, now));
}

TEST_CASE_METHOD(Watcher, "one huge TTL holds nothing up for more than four weeks") {
    intend("servers=fox");
    serve("ns.fox.test.",
          {.parameters = "servers=fox", .nameservers = {"ns.typo.test."}, .ns_ttl = INT32_MAX});
    watch_for(1s);
    serve("ns.fox.test.", {"servers=fox", {"ns.fox.test."}});
    watch_for(1s);
    now += std::chrono::days(27);
    watch_for(1s);
    CHECK(caches.is_live(name("ns.typo.test.")));
    now += std::chrono::days(2);
    watch_for(1s);
    CHECK_FALSE(caches.is_live(name("ns.typo.test.")));
}

TEST_CASE_METHOD(Watcher, "a peer's TTL counts for four weeks at most") {
    intend("servers=fox");
    serve("ns.fox.test.", {"servers=fox", {"ns.fox.test."}});
    watch_for(1s);
    CHECK(caches.heed({.ds = Seconds(UINT32_MAX)}, now));
    CHECK(caches.ds.unseen_until == now + policy.watching.request_delay() + std::chrono::weeks(4));
}

TEST_CASE_METHOD(Watcher,
                 "a server has not left while the parent names a nameserver that it never announced") {
    intend("servers=fox");
    intend("servers=hare");
    serve("ns.fox.test.", {"servers=hare", {"ns.fox.test."}});
    CHECK(watch_for(1min).guidance.lingering.contains(policy.identity));
    parent.delegation.nameservers = {name("ns.hare.test.")};
    serve("ns.hare.test.", {"servers=hare", {"ns.hare.test."}});
    CHECK_FALSE(watch_for(1min).guidance.lingering.contains(policy.identity));
}

TEST_CASE_METHOD(Watcher, "a copy that lacks a key in use is not handed to peers") {
    const Bytes ours = key_numbered(1);
    const Bytes theirs = key_numbered(2);
    const std::string parameters = "servers=hare signers=fox,hare";
    intend(parameters);
    parent.delegation.nameservers = {name("ns.hare.test.")};
    serve("ns.hare.test.", {parameters, {"ns.hare.test."}, {ours, theirs}, theirs});
    sign_with(ours, {parameters, {"ns.hare.test."}, {ours}, ours});
    CHECK(watch_for(1s).copy_unfit);
    sign_with(ours, {parameters, {"ns.hare.test."}, {ours, theirs}, ours});
    CHECK_FALSE(watch_for(1s).copy_unfit);
}

TEST_CASE_METHOD(Watcher,
                 "a server whose source fails takes no other copy while a first DS may be on its way") {
    const Bytes lost = key_numbered(1);
    const Bytes other = key_numbered(2);
    const Served served{"servers=fox signers=hare", {"ns.fox.test."}, {lost, other}, lost};
    policy.watching.parent_margin = 1min;
    intend(served.parameters);
    serve("ns.fox.test.", served);
    combiner().contributions[identity_of("hare")].contribution.records = {
        {customer(), RRType::DNSKEY, ttl, other}};
    zone.signer = {
        .mode = ledger::Mode::relaying, .order = ledger::Order::relay_signed, .serves_signed = true};
    zone.signer->wiring = {.source = ledger::Channel{identity_of("elk")},
                           .state = ledger::SourceState::failing};
    CHECK_FALSE(watch_for(1min).relay_wish);
    CHECK(watch_for(1min).relay_wish == std::vector{identity_of("hare")});
}

TEST_CASE_METHOD(Watcher, "a newcomer says so if no provider that it knows signs the zone") {
    const Bytes theirs = key_numbered(2);
    const Served served{"servers=hare signers=fox", {"ns.hare.test."}, {theirs}, theirs};
    intend(served.parameters);
    parent.delegation = {{name("ns.hare.test.")}, {}, {test::must(make_ds(customer(), theirs))}};
    serve("ns.hare.test.", served);
    zone.signer = {.order = ledger::Order::prepare,
                   .keys = {{"k", key_numbered(1), ttl, ledger::KeyRole::csk}}};
    watch_for(1min);
    CHECK_THAT(waits(), Catch::Contains("the present signer needs an HSYNC record"));
    combiner().contributions[identity_of("hare")].contribution.records = {
        {customer(), RRType::DNSKEY, ttl, theirs}};
    watch_for(1s);
    CHECK_THAT(waits(), !Catch::Contains("HSYNC record)"));
}

} // namespace hsync::agent::sim
