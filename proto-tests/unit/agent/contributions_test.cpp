#include "proto-tests/unit/agent/world_checks.h"

namespace hsync::agent::sim {

using ledger::KeyRole;
using ledger::Order;
using ledger::Outcome;

TEST_CASE("two signers exchange keys and nameservers, and then fall quiet") {
    Pair pair;
    for (const auto* label : {"fox", "hare"}) {
        Site& site = pair.world[label];
        CHECK(held_by(pair.fox, label) == held_by(pair.hare, label));
        CHECK(count_held(site, label, RRType::DNSKEY) == 2);
        CHECK(count_held(site, label, RRType::NS) == 1);
        CHECK(all_propagated(site));
        CHECK(report_of(site).contribution.at(RRType::NS).sum == Outcome::applied);
        CHECK(report_of(site).waits.empty());
    }
    CHECK(report_of(pair.fox).ds.size() == 2);
    CHECK(report_of(pair.fox).ds == report_of(pair.hare).ds);
    CHECK(pair.world.violations.empty());

    pair.fox.sent.clear();
    pair.fox.stores = 0;
    pair.world.run_for(2h);
    CHECK(pair.fox.sent.size() == pair.fox.sent_of<Beat>().size());
    CHECK(pair.fox.stores == 0);
}

TEST_CASE("the signer's orders follow the intent") {
    Pair pair("servers=fox,hare");
    CHECK(pair.fox.signer[customer()].order == Order::relay);
    pair.world.set_intent(customer(), "servers=fox,hare signers=hare");
    pair.world.run_for(1min);
    CHECK(pair.fox.signer[customer()].order == Order::relay_signed);
    CHECK(pair.hare.signer[customer()].order == Order::sign);
    CHECK(all_propagated(pair.hare));
}

TEST_CASE("NS are contributed only by a server, whoever manages them") {
    Pair pair("servers=fox signers=fox,hare");
    CHECK(count_held(pair.hare, "fox", RRType::NS) == 1);
    CHECK(count_held(pair.hare, "hare", RRType::NS) == 0);

    pair.fox.policy.nameservers_by_zone[customer()] = {test::name("a.fox.test."), test::name("b.fox.test."),
                                                       test::name("ns.lame.test.")};
    pair.world.feed(pair.fox, Configured{pair.fox.policy});
    pair.world.run_for(1min);
    CHECK(count_held(pair.hare, "fox", RRType::NS) == 2);
    CHECK(waits_for(pair.fox, "announce ns.lame.test.") == "an answer from ns.lame.test. (timed out)");
    CHECK(report_of(pair.hare).nameservers.providers.size() == 2);
}

TEST_CASE("where the owner lists no servers, the signers contribute NS") {
    Pair pair("signers=fox nsmgmt=agent");
    CHECK(count_held(pair.hare, "fox", RRType::NS) == 1);
    CHECK(count_held(pair.hare, "hare", RRType::NS) == 0);
}

TEST_CASE("a listed label without an HSYNC record is logged, and holds nothing up") {
    Pair pair("servers=fox,hare signers=fox,hrae");
    CHECK(mentions(pair.fox.log, "signers lists 'hrae'"));
    CHECK(all_propagated(pair.fox));
}

TEST_CASE("outcomes are summed over all recipients") {
    using Maybe = std::optional<Outcome>;
    const auto sum = [](Maybe a, Maybe b) {
        const auto verdict = [](Maybe outcome) {
            return outcome ? std::optional(ledger::Verdict{*outcome}) : std::nullopt;
        };
        return sum_outcomes({{identity_of("a"), verdict(a)}, {identity_of("b"), verdict(b)}});
    };
    const Maybe kept = Outcome::persisted_not_applied;
    for (const Maybe other : {Maybe(), kept, Maybe(Outcome::rejected), Maybe(Outcome::applied)})
        CHECK(sum(other, Outcome::applied) == Outcome::applied);
    CHECK(sum(kept, kept) == kept);
    CHECK(sum(kept, std::nullopt) == std::nullopt);
    CHECK(sum(kept, Outcome::rejected) == Outcome::rejected);
}

TEST_CASE("persisted-not-applied is final, and a changed verdict is confirmed again") {
    Pair pair("servers=fox,hare signers=fox nsmgmt=agent");
    const auto at_hare = [&] {
        return report_of(pair.fox)
            .contribution.at(RRType::DNSKEY)
            .verdicts.at(identity_of("hare"))
            .value()
            .outcome;
    };
    CHECK(at_hare() == Outcome::persisted_not_applied);
    pair.fox.sent.clear();
    pair.world.run_for(2h);

    auto entry = pair.hare.combiner[customer()];
    entry.contributions[identity_of("fox")].verdicts[RRType::DNSKEY].outcome = Outcome::applied;
    pair.world.feed(pair.hare, CombinerSeen{customer(), entry});
    pair.world.run_for(1s);
    CHECK(at_hare() == Outcome::applied);
    CHECK(pair.fox.sent_of<Sync>().empty());
}

TEST_CASE("a key is propagated only once every other signer has applied it") {
    World world({"fox", "hare", "owl"});
    Site& fox = world["fox"];
    Site& owl = world["owl"];
    world.set_intent(customer(), "servers=fox,hare,owl signers=fox,hare,owl");
    SECTION("one is out of reach") {
        owl.reachable = false;
    }
    SECTION("one cannot store it") {
        world.start(owl);
        world.run_for(1s);
        owl.combiner_up = false;
    }
    for (Site* site : {&fox, &world["hare"], &owl})
        if (!site->core) world.start(*site);
    world.run_for(5min);
    CHECK(count_held(world["hare"], "fox", RRType::DNSKEY) == 2);
    CHECK_FALSE(fox.signer[customer()].keys.at(0).signal);

    owl.reachable = owl.combiner_up = true;
    world.set_intent(customer(), "servers=fox,hare,owl signers=fox,hare,owl");
    CHECK(world.run_until([&] { return all_propagated(fox); }, 10min));
    CHECK(world.violations.empty());
}

TEST_CASE("a key that is served everywhere still needs a CONFIRM of the latest SYNC") {
    Pair pair;
    const std::string old_id = pair.fox.sent_of<Sync>().back().second.id;
    pair.hare.reachable = false;
    pair.world.add_key(pair.fox, customer(), KeyRole::zsk);
    pair.world.run_for(1s);
    pair.hare.combiner[customer()].contributions[identity_of("fox")] =
        pair.fox.combiner[customer()].contributions[identity_of("fox")];
    const Confirm applied{customer(), {{RRType::DNSKEY, {Outcome::applied}}}};
    pair.world.deliver(pair.from_hare(applied, old_id));
    pair.world.run_for(1min);
    CHECK_FALSE(all_propagated(pair.fox));
    CHECK(waits_for(pair.fox, "publish ZSK") == "the other signers to confirm our keys");

    pair.hare.reachable = true;
    CHECK(pair.world.run_until([&] { return all_propagated(pair.fox); }, 3min));
}

TEST_CASE("the DS set is shown only when it covers every signer") {
    World world({"fox", "hare"});
    Site& fox = world["fox"];
    world.set_intent(customer(), both_sign);
    world.start(fox);
    world.run_for(1min);
    CHECK(report_of(fox).ds.empty());
    CHECK(waits_for(fox, "settle the DS RRset") == "the keys of every signer");

    world.start(world["hare"]);
    world.run_for(1min);
    REQUIRE(report_of(fox).ds.size() == 2);
    for (Site* site : {&fox, &world["hare"]})
        CHECK(std::ranges::any_of(report_of(fox).ds, [&](const Record& ds) {
            return ds_matches(ds.rdata, customer(), site->signer[customer()].keys.at(0).dnskey);
        }));
}

TEST_CASE("an auditor contributes nothing, and what it tries is rejected") {
    Pair pair("servers=fox signers=fox auditors=hare nsmgmt=agent");
    CHECK(pair.hare.sent_of<Sync>().empty());
    CHECK(count_held(pair.hare, "fox", RRType::DNSKEY) == 2);
    const Ack ack = pair.world.deliver(
        pair.from_hare(Sync{customer(), {1, {test::record("customer.test. 5 NS ns.evil.test.")}}}));
    CHECK(ack.status == Ack::Status::rejected);
    CHECK(held_by(pair.fox, "hare").version == 0);

    pair.world.set_intent(customer(), both_sign, &pair.hare);
    pair.world.run_for(1min);
    const auto verdict = report_of(pair.hare).contribution.at(RRType::DNSKEY).verdicts.at(identity_of("fox"));
    CHECK_THAT(verdict.value().reason, Catch::Contains("is an auditor"));
    CHECK_FALSE(all_propagated(pair.hare));

    pair.world.set_intent(customer(), both_sign);
    pair.world.run_for(1min);
    CHECK(all_propagated(pair.hare));
}

TEST_CASE("a peer cannot contribute to a zone that does not name it, outside a zone, or without bound") {
    Pair pair;
    const Name other = test::name("other.test.");
    World alone({"fox"});
    alone.set_intent(other, "servers=fox");
    pair.world.feed(pair.fox, CombinerSeen{other, alone["fox"].combiner[other]});
    const auto send = [&](const Name& zone, std::vector<Record> records) {
        const size_t stores = pair.fox.stores;
        const Ack ack = pair.world.deliver(pair.from_hare(Sync{zone, {largest_version, std::move(records)}}));
        CHECK(pair.fox.stores == stores);
        CHECK(ack.status == Ack::Status::rejected);
        return ack.text;
    };
    const Record foreign = test::record("other.test. 5 NS ns.hare.test.");
    CHECK(send(other, {foreign}) == "agent.hare.test. is no provider of other.test.");
    CHECK(send(customer(), {foreign}) == "other.test. is outside the zone");
    CHECK_THAT(send(customer(), {test::record("customer.test. 5 TXT version 9")}), Catch::Contains("TXT"));
    CHECK_THAT(send(customer(), {{customer(), RRType::KEY, 5, Bytes(50000, 1)}}),
               Catch::Contains("the limit is 49152"));
}

TEST_CASE("replayed messages change nothing, also after a restart") {
    Pair pair;
    const auto old = pair.hare.sent;
    pair.world.add_key(pair.hare, customer(), KeyRole::zsk);
    const bool restarted = GENERATE(false, true);
    if (restarted) pair.world.start(pair.fox);
    pair.world.run_for(10s);
    World::kill(pair.hare);
    if (restarted) pair.world.start(pair.fox);
    pair.world.run_for(1s);

    const auto before = pair.fox.combiner[customer()].contributions;
    pair.fox.stores = 0;
    for (const auto& [when, envelope] : old) {
        const Ack ack = pair.world.deliver(envelope);
        if (!restarted || std::holds_alternative<Sync>(envelope.body)) CHECK(ack.status != Ack::Status::ok);
    }
    CHECK(pair.fox.stores == 0);
    CHECK(pair.fox.combiner[customer()].contributions == before);
    CHECK(count_held(pair.fox, "hare", RRType::DNSKEY) == 3);
    if (restarted)
        CHECK_FALSE(report_of(pair.fox).contribution.at(RRType::DNSKEY).verdicts.at(identity_of("hare")));
}

TEST_CASE("a restart writes nothing, also while the signer is down") {
    Pair pair;
    const auto before = pair.hare.combiner[customer()].contributions;
    pair.fox.signer_up = GENERATE(true, false);
    pair.fox.stores = 0;
    pair.world.start(pair.fox);
    pair.world.run_for(1min);
    CHECK(pair.fox.stores == 0);
    CHECK(pair.hare.combiner[customer()].contributions == before);
    CHECK(report_of(pair.fox).contribution.at(RRType::DNSKEY).verdicts.at(identity_of("hare")));
}

TEST_CASE("an emptied combiner is filled again") {
    Pair pair;
    pair.fox.combiner[customer()].contributions.clear();
    SECTION("under a running agent") {
        pair.world.refresh(pair.fox, customer());
    }
    SECTION("and peers keep our keys while our signer is down too") {
        pair.fox.signer_up = false;
        pair.world.start(pair.fox);
        pair.world.run_for(5min);
        CHECK(count_held(pair.hare, "fox", RRType::DNSKEY) == 2);
        pair.fox.signer_up = true;
        pair.world.refresh(pair.fox, customer());
    }
    SECTION("with a version past the one that a peer holds") {
        pair.hare.combiner[customer()].contributions[identity_of("fox")].contribution = {uint64_t{1} << 50};
        pair.world.start_all();
    }
    pair.world.run_for(1min);
    for (const auto* label : {"fox", "hare"}) {
        CHECK(held_by(pair.fox, label).records.size() == 3);
        CHECK(held_by(pair.fox, label) == held_by(pair.hare, label));
    }
}

TEST_CASE("types that an operator added are kept and passed on") {
    Pair pair;
    Contribution& ours = pair.fox.combiner[customer()].contributions[identity_of("fox")].contribution;
    ours.records = {{customer(), RRType::KEY, 5, Bytes(68, 1)}};
    ours.version += 1'000'000;
    const uint64_t version = ours.version;
    pair.fox.sent.clear();
    pair.world.refresh(pair.fox, customer());
    pair.world.run_for(1s);
    CHECK(held_by(pair.hare, "fox").version == version + 1);
    CHECK(held_by(pair.hare, "fox").records.size() == 4);
    CHECK(pair.fox.sent_of<Sync>().size() == 1);
    CHECK(report_of(pair.fox).contribution.at(RRType::KEY).sum == Outcome::persisted_not_applied);
}

TEST_CASE("agents converge through loss, repeats, reordering and restarts") {
    const unsigned seed = GENERATE(range(1U, 21U));
    CAPTURE(seed);
    const std::vector<std::string> labels{"fox", "hare", "owl"};
    World world(labels, seed);
    world.loss = 0.2;
    world.repeats = 0.3;
    world.longest_delay = 3s;
    world.set_intent(customer(), "servers=fox,hare,owl signers=fox,hare,owl nsmgmt=agent");
    world.start_all();
    std::mt19937 random(seed);
    for (int round = 0; round < 25; ++round) {
        world.run_for(Seconds(random() % 90));
        Site& site = world[labels[random() % labels.size()]];
        switch (random() % 4) {
        case 0: world.start(site); break;
        case 1: site.reachable = !site.reachable; break;
        case 2: World::kill(site); break;
        default:
            if (!site.signer[customer()].keys.empty()) world.add_key(site, customer(), KeyRole::zsk);
        }
    }

    world.loss = 0;
    for (const std::string& label : labels) {
        world[label].reachable = true;
        if (!world[label].core) world.start(world[label]);
    }
    world.run_for(10min);
    CHECK(world.violations.empty());
    for (const std::string& label : labels) {
        CAPTURE(label);
        CHECK(all_propagated(world[label]));
        CHECK(report_of(world[label]).waits.empty());
        CHECK(world[label].combiner[customer()].contributions ==
              world["fox"].combiner[customer()].contributions);
    }
}

} // namespace hsync::agent::sim
