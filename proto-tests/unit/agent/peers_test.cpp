#include "proto-tests/unit/agent/world_checks.h"

namespace hsync::agent::sim {

TEST_CASE("a peer goes from NEEDED to OPERATIONAL") {
    Pair pair;
    std::vector<std::string> changes = pair.fox.log;
    std::erase_if(changes,
                  [](const std::string& line) { return !line.starts_with("peer agent.hare.test. is "); });
    CHECK(changes == std::vector<std::string>{
                         "peer agent.hare.test. is NEEDED", "peer agent.hare.test. is KNOWN",
                         "peer agent.hare.test. is INTRODUCED", "peer agent.hare.test. is OPERATIONAL"});
}

TEST_CASE("a zone without HSYNC, or one that does not name us, needs no peer") {
    World world({"fox", "hare"});
    Site& fox = world["fox"];
    SECTION("no HSYNC") {
        fox.combiner[customer()];
    }
    SECTION("another identity") {
        world.set_intent(customer(), both_sign);
        fox.policy.identity = identity_of("elk");
    }
    world.start(fox);
    world.run_for(1h);
    CHECK(fox.core->peer_reports().empty());
    CHECK(fox.lookups + fox.stores + fox.sent.size() == 0);
    CHECK(fox.signer[customer()].order != ledger::Order::sign);
}

TEST_CASE("nothing is sent to a peer until discovery succeeds") {
    World world({"fox", "hare"});
    Site& fox = world["fox"];
    world["hare"].discoverable = false;
    world.set_intent(customer(), both_sign);
    world.start_all();
    world.run_for(1h);
    CHECK(fox.sent.empty());
    CHECK(first_peer(fox).state == PeerState::needed);
    CHECK(first_peer(fox).alarm);
    CHECK(first_peer(fox).problem == "discovery failed: step 1 of 3: bogus");
    CHECK(mentions(fox.log, "discovery failed: step 1 of 3: bogus"));

    world["hare"].discoverable = true;
    SECTION("it is retried in time") {
        world.run_for(121s);
    }
    SECTION("it is retried when the intent changes") {
        world.set_intent(customer(), "servers=fox,hare");
        world.run_for(1s);
    }
    CHECK(first_peer(fox).state == PeerState::operational);
    CHECK_FALSE(first_peer(fox).alarm);
}

TEST_CASE("discovery is repeated when the TTL runs out") {
    Pair pair;
    CHECK(pair.fox.lookups == 1);
    pair.hare.discoverable = false;
    pair.world.run_for(239s);
    CHECK(first_peer(pair.fox).state == PeerState::operational);
    pair.world.run_for(2s);
    CHECK(first_peer(pair.fox).state == PeerState::needed);
    CHECK(pair.world.deliver(pair.from_hare(Ping{"n"})).status == Ack::Status::failed);
}

TEST_CASE("HELLO times out, backs off, raises an alarm and recovers") {
    World world({"fox", "hare"});
    Site& fox = world["fox"];
    world.set_intent(customer(), both_sign);
    world.start(fox);
    world.run_for(1min);
    CHECK(first_peer(fox).state == PeerState::known);
    REQUIRE(world.run_until([&] { return first_peer(fox).alarm; }));
    CHECK(first_peer(fox).state == PeerState::needed);
    CHECK(mentions(fox.log, "alarm: peer agent.hare.test. is out of reach after 5 retries"));

    std::vector<Duration> gaps;
    for (size_t i = 1; i < fox.sent.size(); ++i)
        gaps.push_back(fox.sent[i].first - fox.sent[i - 1].first);
    CHECK(gaps == std::vector<Duration>{32s, 34s, 38s, 46s, 62s});

    SECTION("at once, when the peer says HELLO") {
        world.start(world["hare"]);
        world.run_for(1s);
    }
    SECTION("after a rest, when the peer is silent") {
        fox.discoverable = false;
        world.run_for(299s);
        CHECK(fox.sent.size() == 6);
        world.run_for(2s);
        CHECK(fox.sent.size() == 7);
        fox.discoverable = true;
        world.start(world["hare"]);
        world.run_for(1min);
    }
    CHECK(first_peer(fox).state == PeerState::operational);
    CHECK_FALSE(first_peer(fox).alarm);
}

TEST_CASE("the slower agent rejects a HELLO for a zone that it does not know") {
    Pair pair;
    CHECK(pair.world.deliver(pair.from_hare(Hello{test::name("other.test.")})).status == Ack::Status::failed);
    CHECK(pair.world.deliver(pair.from_hare(Hello{customer()})).status == Ack::Status::ok);
}

TEST_CASE("a silent peer is DEGRADED after 2 intervals and INTERRUPTED after 10") {
    Pair pair;
    const auto reaches = [&](PeerState state) {
        return pair.world.run_until([&] { return first_peer(pair.fox).state == state; });
    };
    pair.world.run_for(5s);
    pair.hare.reachable = false;
    const Time last_answer = first_peer(pair.fox).last_answer.value();
    REQUIRE(reaches(PeerState::degraded));
    CHECK(std::chrono::round<Seconds>(pair.world.now() - last_answer) == 60s);
    REQUIRE(reaches(PeerState::interrupted));
    CHECK(std::chrono::round<Seconds>(pair.world.now() - last_answer) == 300s);

    pair.hare.reachable = true;
    pair.world.run_for(1min);
    CHECK(first_peer(pair.fox).state == PeerState::operational);
}

TEST_CASE("a peer is held to the BEAT interval that it announces") {
    Pair pair;
    pair.hare.policy.timers.beat = 10min;
    pair.world.feed(pair.hare, Configured{pair.hare.policy});
    pair.world.run_for(1h);
    CHECK_FALSE(mentions(pair.fox.log, "DEGRADED"));
    pair.world.run_for(5s);
    CHECK(pair.world.deliver(pair.from_hare(Beat{1s})).status == Ack::Status::ok);
    pair.world.run_for(3s);
    CHECK(first_peer(pair.fox).state == PeerState::degraded);
}

TEST_CASE("replayed or delayed messages do not make a dead peer look alive") {
    Pair pair;
    World::kill(pair.hare);
    const bool restarted = GENERATE(false, true);
    if (restarted) pair.world.start(pair.fox);
    pair.world.run_for(90s);
    const PeerState before = first_peer(pair.fox).state;
    CHECK(before == (restarted ? PeerState::known : PeerState::degraded));
    for (const auto& [when, envelope] : pair.hare.sent)
        pair.world.deliver(envelope);
    pair.world.deliver(pair.from_hare(Beat{30s}));
    CHECK(first_peer(pair.fox).state == before);
}

TEST_CASE("a message from a stranger, for another agent or from another time is refused") {
    Pair pair;
    Envelope envelope = pair.from_hare(Hello{customer()});
    std::string reason = "more than 5m from ours";
    SECTION("stranger") {
        envelope.from = identity_of("elk");
        reason = "not a known peer";
    }
    SECTION("recipient") {
        envelope.to = identity_of("elk");
        reason = "is for agent.elk.test.";
    }
    SECTION("past") {
        envelope.sent -= 301s;
    }
    SECTION("future") {
        envelope.sent += 301s;
    }
    const auto effects = pair.fox.core->step(Received{7, envelope}, pair.world.now());
    REQUIRE(effects.size() == 1);
    CHECK(std::get<Reply>(effects[0]).ack.status == Ack::Status::failed);
    CHECK_THAT(std::get<Reply>(effects[0]).ack.text, Catch::Contains(reason));
}

TEST_CASE("PING must come back with its nonce") {
    Pair pair;
    pair.world.feed(pair.fox, PingWanted{identity_of("hare"), "a"});
    pair.world.feed(pair.fox, PingWanted{identity_of("elk"), "b"});
    pair.world.run_for(1s);
    CHECK(static_cast<bool>(pair.fox.pings.at("a")));
    CHECK(test::error_of(pair.fox.pings.at("b")) == "agent.elk.test. shares no zone with us");
    pair.world.feed(pair.fox, Answered{pair.fox.sent_of<Ping>().at(0).second, Ack{.nonce = "other"}});
    CHECK(test::error_of(pair.fox.pings.at("a")) == "the answer has another nonce");
}

TEST_CASE("many zones share one BEAT and a few connections") {
    World world({"fox", "hare"});
    Site& fox = world["fox"];
    std::vector<Name> zones;
    for (int i = 0; i < 100; ++i) {
        zones.push_back(test::name(fmt::format("zone{}.test.", i)));
        world.set_intent(zones.back(), both_sign);
    }
    world.start_all();
    world.run_for(2min);
    CHECK(std::ranges::all_of(zones, [&](const Name& zone) { return all_propagated(fox, zone); }));
    CHECK(fox.lookups == 1);
    CHECK(fox.most_in_flight <= Peer::most_in_flight + 1);

    fox.sent.clear();
    world.run_for(10min);
    CHECK(fox.sent.size() == 20);
    CHECK(std::get<Beat>(fox.sent.at(0).second.body).zones.size() == Peer::most_zones_in_beat);

    for (const Name& zone : zones)
        world.feed(fox, CombinerSeen{zone, std::nullopt});
    CHECK(fox.core->peer_reports().empty());
    CHECK(fox.core->next_wake() == Time::max());
}

} // namespace hsync::agent::sim
