#include "agent/daemon/zone_assessment.h"
#include "proto-tests/unit/agent/receiver/support.h"

namespace hsync::agent {
namespace {

/// fox's report of a zone that it signs with hare, and with which nothing is wrong.
struct AssessedScene : receiver::TwoProviders {
    AssessedScene() {
        zone.is_member = true;
        zone.facts.name = child;
        zone.facts.combiner.emplace().in_force = {{us, {.server = true}}, {peer.identity, {.server = true}}};
        zone.facts.intent = Intent();
        zone.facts.signer.emplace();
        zone.facts.apex = *fox.serve(both).records;
        zone.facts.servers = {fox.serve(both), hare.serve(both)};
    }

    Assessment assess() {
        zone.facts.parent = ParentSurvey{child.parent(), {{child.parent(), {}, ServedDelegation{current}}}};
        return Assessor({peer}, receiver::noon).assess(zone);
    }

    void expect(Condition condition, const std::string& what, const std::string& remedy = "") {
        const Assessment assessment = assess();
        INFO(assessment.text());
        REQUIRE(assessment.condition() == condition);
        const Concern& worst = assessment.concerns().front();
        CHECK_THAT(worst.what, Catch::Contains(what));
        CHECK_THAT(worst.remedy, Catch::Contains(remedy));
        CHECK(worst.remedy.empty() == (condition == Condition::busy));
    }

    void expect_no_concern() { CHECK(assess().text() == "Safe. Nothing to do.\n"); }

    ChildServer unsigned_at_hare() const {
        return {hare.host, hare.address,
                test::zone(child.text(), "@ SOA ns admin 1 1 1 1 1\n" + both).apex()};
    }

    Name us = test::name("agent.fox.test.");
    PeerReport peer{test::name("agent.hare.test."), PeerState::operational};
    ZoneReport zone;
};

} // namespace

TEST_CASE_METHOD(AssessedScene, "a sound zone gives no concern", "[assessment]") {
    expect_no_concern();
}

TEST_CASE_METHOD(AssessedScene, "a silent nameserver needs attention, and all are a danger", "[assessment]") {
    zone.facts.servers[1] = hare.silence();
    expect(Condition::attention, "ns.hare.test. does not serve the zone: no answer", "its provider");
    zone.facts.servers[0] = fox.silence();
    expect(Condition::danger, "ns.fox.test. does not serve the zone");
}

TEST_CASE_METHOD(AssessedScene, "a nameserver counts once resolvers are led to it", "[assessment]") {
    current.nameservers = {fox.host};
    zone.facts.servers = {fox.serve(only_fox), unsigned_at_hare()};
    expect_no_concern();
    zone.facts.servers[0] = fox.serve(both);
    expect(Condition::danger, "ns.hare.test. serves the zone unsigned");
}

TEST_CASE_METHOD(AssessedScene, "what makes answers bogus is a danger, but only under a DS", "[assessment]") {
    SECTION("an unsigned copy") {
        zone.facts.servers[1] = unsigned_at_hare();
        expect(Condition::danger, "ns.hare.test. serves the zone unsigned", "stop the nameserver");
    }
    SECTION("a signer without a DS") {
        current.ds = {fox.ksk.ds()};
        expect(Condition::danger, "ns.hare.test. signs its DNSKEY RRset with no key that the parent has");
    }
    SECTION("a DS for a key that is served, but does not sign the DNSKEY RRset") {
        current.ds = {fox.ksk.ds(), hare.zsk.ds()};
        expect(Condition::danger, "ns.hare.test. signs its DNSKEY RRset with no key that the parent has");
    }
    SECTION("a missing ZSK") {
        fox.foreign_zsk.clear();
        zone.facts.servers[0] = fox.serve(both);
        expect(Condition::danger,
               fmt::format("ns.fox.test. lacks key {}, which signs the zone at ns.hare.test.",
                           key_tag(hare.zsk.dnskey)));
    }
    SECTION("expired signatures") {
        hare.signed_at = receiver::noon - 24h;
        zone.facts.servers[1] = hare.serve(both);
        expect_no_concern();
        hare.signed_at -= 1s;
        zone.facts.servers[1] = hare.serve(both);
        expect(Condition::danger, "the signatures that ns.hare.test. last served have expired");
    }
    current.ds.clear();
    expect_no_concern();
}

TEST_CASE_METHOD(AssessedScene, "a nameserver with two addresses has its flaw named once", "[assessment]") {
    zone.facts.servers = {fox.serve(both), unsigned_at_hare(), unsigned_at_hare()};
    CHECK(assess().concerns().size() == 1);
}

TEST_CASE_METHOD(AssessedScene, "our signer's expired signatures are a danger", "[assessment]") {
    fox.signed_at = receiver::noon - 25h;
    zone.facts.apex = *fox.serve(both).records;
    expect(Condition::danger, "our signer last served have expired", "hsync-signer status child.example.");
}

TEST_CASE_METHOD(AssessedScene, "broken intent needs attention, also from an outsider", "[assessment]") {
    zone.facts.combiner->intent_problem = "two HSYNCPARAM records";
    expect(Condition::attention, "two HSYNCPARAM records", "the owner");
    zone.is_member = false;
    zone.facts.servers = {fox.silence(), hare.silence()};
    expect(Condition::attention, "two HSYNCPARAM records");
}

TEST_CASE_METHOD(AssessedScene, "a peer needs attention once waiting has not helped", "[assessment]") {
    for (const PeerState state :
         {PeerState::needed, PeerState::known, PeerState::introduced, PeerState::degraded}) {
        peer.state = state;
        expect(Condition::busy, fmt::format("agent.hare.test. is {}", to_text(state)));
    }
    peer.state = PeerState::interrupted;
    expect(Condition::attention, "agent.hare.test. is INTERRUPTED", "doctor");
    peer = {.identity = peer.identity, .problem = "no URI record", .alarm = true};
    expect(Condition::attention, "is NEEDED: no URI record", "contact that provider");
    peer.identity = test::name("agent.of.another.zone.");
    expect_no_concern();
}

TEST_CASE_METHOD(AssessedScene, "of the verdicts, only a rejection needs attention", "[assessment]") {
    auto& verdict = zone.contribution[RRType::NS].verdicts[peer.identity];
    expect_no_concern();
    verdict = ledger::Verdict{ledger::Outcome::persisted_not_applied, "nsmgmt is owner"};
    expect_no_concern();
    verdict = ledger::Verdict{ledger::Outcome::rejected, "too many"};
    expect(Condition::attention, "agent.hare.test. rejects our NS: too many", "zone resync");
}

TEST_CASE_METHOD(AssessedScene, "the parent needs attention if no agent can help it", "[assessment]") {
    zone.parent.change.emplace();
    expect(Condition::attention, "the parent is behind", "have the owner make the change");
    zone.parent.manager = Manager::agent;
    expect(Condition::busy, "the parent is behind");

    zone.parent.keys = {{{child, RRType::KEY, 0, fox.ksk.dnskey}, KeyTrust::trusted},
                        {{child, RRType::KEY, 0, fox.zsk.dnskey}, KeyTrust::validating}};
    expect(Condition::busy, "the parent is behind");
    zone.parent.keys.back().trust = KeyTrust::manual;
    expect(Condition::attention, fmt::format("must approve our SIG(0) key {}", key_tag(fox.zsk.dnskey)),
           "KEY");
    zone.parent.keys.back().trust = KeyTrust::failed;
    expect(Condition::attention, "could not validate our SIG(0) key", "parent retry");

    zone.parent = {.problems = {"the UPDATE was refused"}};
    expect(Condition::attention, "the UPDATE was refused", "parent retry");
}

TEST_CASE_METHOD(AssessedScene, "a step needs attention after a day of waiting for someone", "[assessment]") {
    zone.steps = {{"add signer", "publish", {"the key", {hare.host}}, "", receiver::noon - 24h + 1s}};
    expect(Condition::busy, "add signer: waiting for the key (at ns.hare.test.)");
    zone.steps[0].since -= 1s;
    expect(Condition::attention, "add signer: waiting for the key", "over a day ago");
    zone.steps[0].wait.until = receiver::noon + 1h;
    expect(Condition::busy, "until");
}

TEST_CASE_METHOD(AssessedScene, "failing transfers from a peer need attention", "[assessment]") {
    ledger::Wiring& wiring = GENERATE(true, false) ? zone.facts.combiner->wiring : zone.facts.signer->wiring;
    wiring = {ledger::Channel{peer.identity}, ledger::SourceState::flowing};
    expect_no_concern();
    wiring.state = ledger::SourceState::failing;
    wiring.problem = "REFUSED";
    expect(Condition::attention, "transfers from agent.hare.test. fail: REFUSED", "contact it");
}

TEST_CASE_METHOD(AssessedScene, "the worst concern comes first", "[assessment]") {
    zone.waits = {"the zone waits for our signer to list it"};
    expect(Condition::busy, "waits for our signer");
    zone.facts.combiner->intent_problem = "a loop";
    current.ds = {fox.ksk.ds()};
    expect(Condition::danger, "no key that the parent has a DS for");
    CHECK(assess().concerns().size() == 3);
}

TEST_CASE("the agent's own problems need attention", "[assessment]") {
    CHECK(assess_problems({}).condition() == Condition::ok);
    CHECK(assess_problems({"cannot read our signer's ledger"}).condition() == Condition::attention);
}

} // namespace hsync::agent
