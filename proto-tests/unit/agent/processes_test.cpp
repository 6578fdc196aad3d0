#include "proto-tests/unit/agent/world_checks.h"

// The simulation shows that the processes are safe and come to an end. These show what it does not look at.
namespace hsync::agent::sim {

TEST_CASE("a step says whom it waits for, and a restart moves neither its start nor its deadline") {
    Pair pair;
    pair.hare.combiner_up = false;
    pair.world.add_key(pair.fox, customer(), ledger::KeyRole::zsk);
    pair.world.run_for(30s);
    const Step held = step_of(pair.fox, "publish ZSK").value();
    CHECK(held.wait.whom == std::vector{test::name("ns1.hare.test."), identity_of("hare")});
    CHECK_FALSE(held.wait.until);

    pair.hare.combiner_up = true;
    const auto deadline = [&] { return step_of(pair.fox, "publish ZSK").value().wait.until; };
    REQUIRE(pair.world.run_until([&] { return deadline().has_value(); }));
    const Time until = deadline().value();
    CHECK(until == pair.world.now() + Seconds(ttl));
    pair.world.run_for(1s);
    pair.world.start(pair.fox);
    pair.world.run_for(1s);
    CHECK(deadline() == until);
    CHECK(step_of(pair.fox, "publish ZSK").value().since == held.since);
    REQUIRE(pair.world.run_until([&] { return all_propagated(pair.fox); }, 1min));
    CHECK(pair.world.now() >= until);
}

TEST_CASE("notes that cannot be read make the waits start over") {
    Pair pair;
    pair.fox.combiner[customer()].guidance.value().notes.insert({"dnskey", "5", "soon"});
    pair.world.add_key(pair.fox, customer(), ledger::KeyRole::zsk);
    pair.world.start(pair.fox);
    pair.world.run_for(Seconds(2 * ttl));
    CHECK(mentions(pair.fox.log, "all waits start over"));
    CHECK_FALSE(all_propagated(pair.fox));
    CHECK(pair.world.run_until([&] { return all_propagated(pair.fox); }, 1min));
}

TEST_CASE("a zone at rest is surveyed once in an idle interval, and writes nothing") {
    Pair pair;
    pair.world.run_for(1h);
    REQUIRE(report_of(pair.fox).steps.empty());
    pair.fox.surveys = pair.fox.guides = 0;
    pair.world.run_for(2h);
    CHECK(pair.fox.surveys == 2);
    CHECK(pair.fox.guides == 0);
}

TEST_CASE("nothing is signed while the parent is silent, or has a DS that leads elsewhere") {
    World world({"fox"});
    const bool is_silent = GENERATE(true, false);
    world.delegation = ServedDelegation{{{test::name("ns1.fox.test.")}, {}, {Bytes(36, 2)}}, 5s, 5s};
    if (is_silent) world.delegation = fail("timed out");
    world.set_intent(customer(), "signers=fox");
    world.start_all();
    world.run_for(5min);
    CHECK(world["fox"].signer[customer()].order == ledger::Order::prepare);
    CHECK(step_of(world["fox"], "bring our keys into use"));
}

TEST_CASE("a newcomer with another algorithm is held, with the reason") {
    Pair pair("servers=fox,hare signers=fox");
    for (const auto role : {ledger::KeyRole::ksk, ledger::KeyRole::zsk}) {
        pair.world.add_key(pair.hare, customer(), role);
        pair.hare.signer[customer()].keys.back().dnskey[3] = 15;
    }
    pair.world.set_intent(customer(), both_sign);
    pair.world.run_for(2min);
    CHECK(pair.hare.signer[customer()].order == ledger::Order::prepare);
    CHECK_THAT(
        waits_for(pair.hare, "bring our keys into use"),
        Catch::Contains("signs with ecdsap256sha256, and our keys are ed25519", Catch::CaseSensitive::No));
}

TEST_CASE("a name inside the zone goes to one provider, and needs the suffix") {
    World world({"fox", "hare"});
    uint8_t host = 0;
    for (const auto* label : {"fox", "hare"})
        world[label].policy.in_zone_nameservers["a"] = {Address(Bytes{192, 0, 2, ++host}, 0)};
    world.set_intent(customer(), both_sign);
    world.start_all();
    world.run_for(1min);
    CHECK(count_held(world["hare"], "fox", RRType::A) == 0);

    world.set_intent(customer(), std::string(both_sign) + " suffix=ns");
    world.run_for(1min);
    CHECK(records_of_type(held_by(world["hare"], "fox").records, RRType::A) ==
          std::vector{test::record("a.ns.customer.test. 5 A 192.0.2.1")});
    CHECK(count_held(world["fox"], "hare", RRType::A) == 0);
    CHECK(count_held(world["fox"], "hare", RRType::NS) == 1);
    CHECK_THAT(waits_for(world["hare"], "announce a.ns.customer.test."),
               Catch::Contains("agent.fox.test. has this one"));
}

} // namespace hsync::agent::sim
