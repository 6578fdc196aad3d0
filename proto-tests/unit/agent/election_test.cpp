#include "agent/election/group.h"
#include "agent/wire/message_json.h"
#include "proto-tests/unit/agent/world_checks.h"

namespace hsync::agent::sim {
namespace {

using test::name;

constexpr std::string_view three_vote = "servers=elk,fox,hare signers=fox,hare parentsync=agent";

std::optional<Lease> lease_at(const Site& site) {
    const auto groups = site.core->elections().reports();
    return groups.empty() ? std::nullopt : groups.front().lease;
}

struct Electorate {
    explicit Electorate(unsigned seed = 1, std::string_view parameters = three_vote) : world(labels, seed) {
        world.set_intent(customer(), parameters);
    }

    std::vector<std::string> leaders() {
        auto found = labels;
        std::erase_if(found, [&](const std::string& label) {
            return !world[label].core || !world[label].core->elections().leads(customer());
        });
        return found;
    }

    bool agreed() {
        const auto leading = leaders();
        return leading.size() == 1 && std::ranges::all_of(labels, [&](const std::string& label) {
                   if (!world[label].core) return true;
                   const auto lease = lease_at(world[label]);
                   return lease && lease->leader == identity_of(leading[0]);
               });
    }
    bool agree_within(Duration limit) {
        return world.run_until([&] { return agreed(); }, limit);
    }

    std::vector<std::string> labels{"elk", "fox", "hare"};
    World world;
};

/// fox's side of an election with hare, whose ballots the test writes.
struct LoneVoter {
    std::vector<Ballot> hear(Ballot ballot) {
        now += 1ms;
        return step(Envelope{hare, policy.identity, now, "x", std::move(ballot)});
    }

    std::vector<Ballot> step(const std::optional<Envelope>& envelope = {}) {
        Turn turn(policy, now, stamp);
        const Election::Scene scene{customer(), {hare}};
        if (envelope) election.on_ballot(*envelope, scene, turn);
        election.review(scene, turn);
        std::vector<Ballot> sent;
        for (const Effect& effect : turn.effects)
            if (const auto* send = std::get_if<Send>(&effect))
                sent.push_back(std::get<Ballot>(send->envelope.body));
        return sent;
    }

    Policy policy{identity_of("fox")};
    Name hare = identity_of("hare");
    Election election{"g", {policy.identity, hare}, 7};
    Time now = from_unix_seconds(1'800'000'000);
    Stamp stamp;
};

} // namespace

TEST_CASE("a group is named by the hash of its voters and auditors") {
    Group group{{name("ag.owl.test."), name("AG.elk.test.")}};
    CHECK(group_hash(group) == "5c6506bb7f9ca299");
    group.auditors.insert(name("ag.bat.test."));
    CHECK(group_hash(group) != "5c6506bb7f9ca299");
}

TEST_CASE("ballots survive the wire, and bad ones are errors") {
    const Name fox = identity_of("fox");
    const Envelope envelope{fox, identity_of("hare"), from_unix_seconds(1'800'000'000), "x",
                            Ballot{customer(), Ballot::Kind::call, "5c6506bb7f9ca299", 4, 2749310581}};
    const std::string json = message_json(envelope);
    CHECK_THAT(json, Catch::Contains(R"("RfiType":"ELECT-CALL","records":{"_group":["5c6506bb7f9ca299"],)"
                                     R"("_term":["4"],"_vote":["2749310581"]})"));
    CHECK(std::get<Ballot>(test::must(read_message(json, "x")).body).vote == 2749310581);
    for (const char* vote : {"0", "4294967296", "-1", "1\",\"2"}) {
        std::string bad = json;
        bad.replace(bad.find("2749310581"), 10, vote);
        CHECK_THAT(test::error_of(read_message(bad, "x")), Catch::Contains("'_vote'"));
    }
}

TEST_CASE("one election serves all the zones of a group") {
    Electorate all;
    for (int i = 0; i < 20; ++i)
        all.world.set_intent(name(fmt::format("z{}.test.", i)), three_vote);
    all.world.start_all();
    all.world.run_for(10min);
    REQUIRE(all.agreed());
    CHECK(all.world[all.leaders()[0]].core->elections().leads(name("z7.test.")));
    CHECK(all.world["hare"].core->elections().reports().at(0).zones == 21);
    CHECK(all.world["hare"].sent_of<Ballot>().size() == 4);
}

TEST_CASE("auditors and staged providers do not vote") {
    Electorate all(1, "servers=fox auditors=elk parentsync=agent");
    all.world.start_all();
    all.world.run_for(1min);
    CHECK(all.leaders() == std::vector<std::string>{"fox"});
    for (const std::string& label : all.labels)
        CHECK(all.world[label].sent_of<Ballot>().empty());

    const std::string group = all.world["fox"].core->elections().reports().at(0).hash;
    const Ack ack = all.world.deliver({identity_of("elk"), identity_of("fox"), all.world.now(), "x",
                                       Ballot{customer(), Ballot::Kind::call, group, 9, 65535}});
    CHECK(ack.status == Ack::Status::rejected);
}

TEST_CASE("the lease is renewed before it ends") {
    Electorate all;
    all.world.start_all();
    REQUIRE(all.agree_within(1min));
    CHECK_FALSE(all.world.run_until([&] { return !lease_at(all.world["fox"]); }, 2h));
    CHECK(lease_at(all.world["fox"])->term == 3);
}

TEST_CASE("a voter that never starts, or a leader that dies, does not stop the others") {
    Electorate all;
    all.world.start(all.world["fox"]);
    all.world.start(all.world["hare"]);
    REQUIRE(all.agree_within(30s));
    const std::string first = all.leaders()[0];
    World::kill(all.world[first]);
    REQUIRE(all.agree_within(90s));

    all.world.start(all.world[first]);
    all.world.start(all.world["elk"]);
    all.world.run_for(10min);
    CHECK(all.agreed());
}

TEST_CASE("each side of a partition has a leader, and one is left when it heals") {
    Electorate all;
    all.world.start_all();
    REQUIRE(all.agree_within(1min));
    Site& leader = all.world[all.leaders()[0]];
    leader.reachable = false;
    all.world.run_for(5min);
    CHECK(all.leaders().size() == 2);
    leader.reachable = true;
    CHECK(all.agree_within(2min));
}

TEST_CASE("elections end with a leader though ballots are lost, late and repeated") {
    Electorate all(GENERATE(range(1U, 13U)));
    all.world.loss = 0.3;
    all.world.repeats = 0.2;
    all.world.longest_delay = 500ms;
    all.world.start_all();
    all.world.run_for(5min);
    CHECK(all.world.run_until([&] { return !all.leaders().empty(); }, 2min));
    all.world.loss = 0;
    CHECK(all.agree_within(1h));
}

TEST_CASE("equal votes void the election, but not for ever") {
    LoneVoter fox;
    for (unsigned round = 0; round <= Election::most_void_rounds; ++round) {
        const Ballot call = fox.step().at(0);
        REQUIRE(call.kind == Ballot::Kind::call);
        REQUIRE(call.term == round + 1);
        const auto reaction =
            fox.hear({customer(), Ballot::Kind::vote, "g", call.term, call.vote}).at(0).kind;
        CHECK(reaction ==
              (round < Election::most_void_rounds ? Ballot::Kind::invalid : Ballot::Kind::confirm));
        CHECK_FALSE(fox.election.lease());
        fox.now += 5s;
    }
    fox.step();
    CHECK(fox.election.lease()->leader == fox.policy.identity);
}

TEST_CASE("a voter that hears an objection before it has counted objects too") {
    LoneVoter fox;
    const uint32_t term = fox.step().at(0).term;
    CHECK(fox.hear({customer(), Ballot::Kind::invalid, "g", term}).at(0).kind == Ballot::Kind::invalid);
    CHECK(fox.hear({customer(), Ballot::Kind::invalid, "g", term}).empty());
}

TEST_CASE("a vote may overtake its call, and another winner voids the result") {
    LoneVoter fox;
    const auto sent = fox.hear({customer(), Ballot::Kind::vote, "g", 8, 70000});
    REQUIRE(sent.size() == 2);
    CHECK(sent[1].winner == fox.hare);
    const bool agrees = GENERATE(true, false);
    const auto reply =
        fox.hear({customer(), Ballot::Kind::confirm, "g", 8, 0, agrees ? fox.hare : fox.policy.identity});
    CHECK(fox.election.lease().has_value() == agrees);
    CHECK((agrees ? reply.empty() : reply.at(0).kind == Ballot::Kind::invalid));

    fox.hear({customer(), Ballot::Kind::invalid, "g", 8});
    CHECK_FALSE(fox.election.lease());
}

} // namespace hsync::agent::sim
