#include "agent/errands/endpoint_finder.h"
#include "agent/errands/parent_wire.h"
#include "common/base/text.h"
#include "proto-tests/unit/agent/parent/desk.h"

namespace hsync::agent::desk {
namespace {

using Catch::Contains;
using Scripted = std::optional<Result<ParentReply>>;

template <class Kind>
void always_answer(Desk& desk, const Result<ParentReply>& answer) {
    desk.script = [answer](const Word& word) {
        return std::holds_alternative<Kind>(word) ? Scripted(answer) : Scripted();
    };
}

std::string doing(const Desk& desk) {
    return join(desk.report().doing, "\n");
}

} // namespace

TEST_CASE("the parent may choose digest types, but each must cover every key") {
    Desk desk;
    desk.add_ds_to_goal();
    const auto ds = [&](uint8_t key, DigestType type) { return *make_ds(desk.zone, test_key(key), type); };
    const auto changes = [&](std::set<Bytes> held) {
        desk.held.ds = std::move(held);
        desk.observe();
        return changes_for(desk.zone, desk.facts.goal, desk.facts.parent.value());
    };
    using enum DigestType;
    CHECK(changes({ds(1, sha384), ds(2, sha384)}).empty());
    CHECK(changes({ds(1, sha256), ds(2, sha256), ds(1, sha384), ds(2, sha384)}).empty());
    CHECK(changes({ds(1, sha256), ds(2, sha256), ds(3, sha256)}).size() == 1);
    CHECK(changes({ds(1, sha384), ds(2, sha256)}).at(0).to.ds == std::set{ds(1, sha256), ds(2, sha256)});
    desk.facts.goal.keys.reset();
    CHECK(changes({ds(3, sha256)}).empty());
}

TEST_CASE("an UPDATE holds only against the delegation that it was made for") {
    const Desk desk;
    DelegationChange change{{{desk.ns1}}, {{name("a.child.test.")}}, 600, 60};
    change.to.glue[name("a.child.test.")] = {*Address::parse("2001:db8::1", 0)};
    const Message update = make_parent_message(desk.zone, {name("test."), desk.update_target, change});
    CHECK(update.question == Question{name("test."), RRType::SOA});
    CHECK(update.answer == std::vector<Record>{test::record("child.test. 0 NS ns1.fox.test."),
                                               {desk.zone, RRType::DS, 0, {}, RRClass::NONE}});
    CHECK(update.authority ==
          std::vector<Record>{test::record("child.test. 600 NS a.child.test."),
                              test::record("a.child.test. 600 AAAA 2001:db8::1"),
                              {desk.zone, RRType::NS, 0, to_bytes(desk.ns1.wire()), RRClass::NONE}});
}

TEST_CASE("DSYNC is looked for at the names of RFC 9859, and unusable records are passed over") {
    CHECK(dsync_names(name("a.example"), name("example")) ==
          std::vector{name("a._dsync.example"), name("_dsync.example")});
    CHECK(dsync_names(name("a.b.example"), name("example")) ==
          std::vector{name("a._dsync.b.example"), name("a.b._dsync.example"), name("_dsync.example")});
    CHECK(dsync_names(name("example"), Name()) == std::vector{name("example._dsync"), name("_dsync")});

    const Name target = name("t.example");
    const Endpoints endpoints{{{RRType::ANY, DsyncScheme::update, 0, target},
                               {RRType::CDS, DsyncScheme{0}, 53, target},
                               {RRType::CSYNC, DsyncScheme::notify, 53, target}}};
    CHECK(endpoints.for_update() == nullptr);
    CHECK(endpoints.for_notify(RRType::CDS) == nullptr);
    CHECK(endpoints.for_notify(RRType::CSYNC) == &endpoints.dsyncs[2]);
}

TEST_CASE("only the leader sends a change, and the request is withdrawn when the parent serves it") {
    Desk desk;
    desk.leads = false;
    desk.add_ds_to_goal();
    desk.run_for(2h);
    CHECK(desk.times_of<DelegationChange>().empty());
    CHECK(desk.report().keys.at(0).trust == KeyTrust::trusted);
    CHECK(desk.contributed(RRType::CDS).size() == 2);

    SECTION("it becomes the leader") {
        desk.leads = true;
    }
    SECTION("the owner has left nobody to elect") {
        desk.intent().providers.clear();
    }
    desk.run_for(1s);
    CHECK(desk.held.ds.size() == 2);
    CHECK(desk.report().in_step);
    CHECK(desk.contributed(RRType::CDS).empty());
    desk.policy.parent.keep_cds = true;
    desk.run_for(1s);
    CHECK(desk.contributed(RRType::CDNSKEY).size() == 2);
}

TEST_CASE(
    "an UPDATE that gets nowhere is retried five times at doubling intervals, and then NOTIFY takes over") {
    Desk desk;
    desk.endpoints->dsyncs.push_back(desk.cds_target);
    desk.run_for(1min);
    always_answer<DelegationChange>(desk, GENERATE(as<Result<ParentReply>>(), fail("no answer"),
                                                   reply(Rcode::refused), reply(Rcode::servfail),
                                                   reply(Rcode::formerr), reply(Rcode::notauth),
                                                   reply(Rcode::nxrrset)));
    desk.add_ds_to_goal();
    const Time start = desk.now;
    desk.run_for(50min);
    CHECK(desk.times_of<DelegationChange>() ==
          std::vector<Time>{start, start + 5s, start + 15s, start + 35s, start + 75s, start + 155s});
    CHECK(desk.times_of<NotifyParent>().at(0) == start + 155s);
    CHECK_THAT(desk.report().problems.at(0), Contains("giving up after 5 retries"));

    desk.script = {};
    desk.run_for(20min);
    CHECK(desk.report().in_step);
    CHECK(desk.report().problems.empty());
}

TEST_CASE("NOERROR is not the end: the change is sent again, ever more rarely, until it is served") {
    Desk desk;
    desk.run_for(1min);
    always_answer<DelegationChange>(desk, reply(Rcode::noerror));
    desk.add_ds_to_goal();
    desk.run_for(1s);
    always_answer<DelegationChange>(desk, reply(Rcode::nxrrset));
    desk.run_for(1h);
    CHECK_THAT(doing(desk), Contains("has accepted the UPDATE"));
    CHECK(desk.report().problems.empty());
    CHECK_FALSE(desk.report().in_step);
    CHECK(desk.times_of<DelegationChange>().size() == 7);
}

TEST_CASE("a goal that is withdrawn is no longer sent or published") {
    Desk desk;
    always_answer<DelegationChange>(desk, fail("no answer"));
    desk.add_ds_to_goal();
    desk.run_for(1min);
    const size_t sent = desk.times_of<DelegationChange>().size();
    REQUIRE(sent > 0);
    desk.facts.goal = {};
    desk.run_for(3h);
    CHECK(desk.times_of<DelegationChange>().size() == sent);
    CHECK(desk.contributed(RRType::CDS).empty());
}

TEST_CASE("NOTIFY waits until every server has the same CDS, CDNSKEY and CSYNC") {
    Desk desk;
    desk.endpoints = Endpoints{{desk.cds_target, desk.csync_target}};
    desk.add_ds_to_goal();
    desk.facts.goal.nameservers = {desk.ns1, desk.ns2};
    desk.laggard = desk.ns2;
    desk.run_for(1h);
    CHECK(desk.told.empty());
    CHECK(desk.memory.keys.empty());
    CHECK_THAT(doing(desk), Contains("waiting for ns1.hare.test."));
    CHECK(desk.contributed(RRType::CSYNC) ==
          std::vector{test::record("child.test. 300 CSYNC 0 1 A NS AAAA")});

    desk.laggard.reset();
    desk.run_for(1s);
    REQUIRE(desk.told.size() == 2);
    CHECK(desk.told[0].second.target == desk.cds_target);
    CHECK(desk.told[1].second.target == desk.csync_target);
}

TEST_CASE("with no DSYNC the request is only published; a bogus look-up sends nothing either") {
    Desk desk;
    desk.endpoints = GENERATE(as<Result<Endpoints>>(), Endpoints(), fail("bogus"));
    desk.facts.goal.keys = std::set<Bytes>();
    desk.run_for(2h);
    CHECK(desk.told.empty());
    CHECK(desk.contributed(RRType::CDS) == std::vector{test::record("child.test. 300 CDS 0 0 0 00")});
    CHECK(desk.contributed(RRType::CDNSKEY) ==
          std::vector{test::record("child.test. 300 CDNSKEY 0 3 0 AA==")});

    desk.endpoints = Endpoints{{desk.update_target}};
    desk.run_for(2h);
    CHECK(desk.held.ds.empty());
}

TEST_CASE("the strongest bootstrap method that the parent offers and the zone can satisfy is chosen") {
    using enum BootstrapMethod;
    struct Case {
        std::optional<BootstrapMethods> offered;
        bool secure;
        bool pubkey;
        bool signals_validate;
        std::optional<BootstrapMethod> chosen;
    };
    const BootstrapMethods all{at_apex, at_ns, unsigned_child, manual};
    for (const Case& each : std::vector<Case>{{all, true, true, true, at_apex},
                                              {all, false, true, true, at_ns},
                                              {all, false, true, false, unsigned_child},
                                              {all, false, false, true, unsigned_child},
                                              {std::nullopt, false, false, true, unsigned_child},
                                              {{{at_ns, manual}}, true, true, true, at_ns},
                                              {{{at_apex, at_ns, manual}}, false, false, true, manual},
                                              {{{at_apex, at_ns}}, false, false, true, std::nullopt}}) {
        Desk desk;
        desk.endpoints->methods = each.offered;
        desk.intent().pubkey = each.pubkey;
        desk.signals_validate = each.signals_validate;
        desk.facts.goal = {};
        if (!each.secure) desk.held.ds.clear();
        desk.run_for(30min);
        CHECK(desk.report().method == each.chosen);
        CHECK(desk.times_of<BootstrapKey>().size() == (each.chosen ? 1 : 0));
        if (!each.chosen) CHECK_THAT(doing(desk), Contains("the parent offers 'at-apex,at-ns'"));
    }
}

TEST_CASE("the bootstrap waits for the KEY to be served, though not for ever for one server") {
    Desk desk;
    desk.held.nameservers.insert(desk.ns2);
    desk.facts.goal = {};
    desk.laggard = desk.ns2;
    desk.run_for(2min);
    CHECK(desk.told.empty());
    CHECK_THAT(doing(desk), Contains("ns1.hare.test.") && Contains("to serve the KEY"));
    desk.run_for(10min);
    CHECK(desk.times_of<BootstrapKey>().size() == 1);
}

TEST_CASE("BADKEY starts a bootstrap; the three Extended DNS Errors do not") {
    const auto [status, trust, bootstraps] = GENERATE(
        table<KeyStatus, KeyTrust, size_t>({{KeyStatus::unknown, KeyTrust::trusted, 2},
                                            {KeyStatus::bootstrap_in_progress, KeyTrust::validating, 1},
                                            {KeyStatus::validation_failed, KeyTrust::failed, 1},
                                            {KeyStatus::manual_bootstrap_needed, KeyTrust::manual, 1}}));
    Desk desk;
    // A receiver without KeyState is asked by an empty UPDATE.
    if (GENERATE(false, true)) always_answer<AskKeyState>(desk, reply(Rcode::notimp));
    desk.run_for(5min);
    desk.statuses.begin()->second = status;
    desk.add_ds_to_goal();
    desk.run_for(10h);
    CHECK(desk.report().keys.at(0).trust == trust);
    CHECK(desk.times_of<BootstrapKey>().size() == bootstraps);
    CHECK(desk.times_of<DelegationChange>().size() == bootstraps);

    desk.statuses.begin()->second = KeyStatus::trusted;
    desk.run_for(10min);
    CHECK(desk.report().in_step);
}

TEST_CASE("a key that is meant for the parent's operator is not reported as failed") {
    Desk desk;
    desk.endpoints->methods = BootstrapMethods{BootstrapMethod::manual};
    desk.after_bootstrap = KeyStatus::validation_failed;
    desk.run_for(1h);
    CHECK_THAT(doing(desk), Contains("must approve"));
}

TEST_CASE("the rcode counts before the Extended DNS Error") {
    CHECK(trust_in(reply(rcode_badkey, KeyError::not_yet_trusted)) == KeyTrust::unknown);
    CHECK(trust_in(reply(Rcode::refused, KeyError::not_yet_trusted)) == KeyTrust::validating);
    CHECK_FALSE(trust_in(reply(Rcode::servfail, KeyError::validation_failed)));
    CHECK_FALSE(trust_in(reply(Rcode::refused)));
}

TEST_CASE("a key that failed is bootstrapped again after a day, or on command; NOTIFY serves meanwhile") {
    Desk desk;
    desk.endpoints->dsyncs.push_back(desk.cds_target);
    desk.after_bootstrap = KeyStatus::validation_failed;
    desk.add_ds_to_goal();
    desk.run_for(23h);
    CHECK(desk.times_of<BootstrapKey>().size() == 1);
    CHECK_FALSE(desk.times_of<NotifyParent>().empty());
    desk.run_for(2h);
    CHECK(desk.times_of<BootstrapKey>().size() == 2);
    desk.after_bootstrap = KeyStatus::trusted;
    desk.courier.on_command(GENERATE(ParentCommand::Kind::bootstrap, ParentCommand::Kind::retry));
    desk.run_for(1min);
    CHECK(desk.report().in_step);
}

TEST_CASE("the leader finds out by KeyState that the parent has lost its key; the others do not contend") {
    Desk desk;
    desk.leads = GENERATE(true, false);
    desk.run_for(1min);
    desk.statuses.clear();
    desk.run_for(25h);
    CHECK(desk.statuses.size() == (desk.leads ? 1 : 0));
}

TEST_CASE("a roll keeps the old key until the new one is trusted, also across a restart") {
    Desk desk;
    desk.run_for(1min);
    const Bytes old_key = desk.memory.keys.at(0).rdata;
    always_answer<AddKey>(desk, reply(Rcode::refused));
    desk.after_bootstrap = KeyStatus::bootstrap_in_progress;
    desk.courier.on_command(ParentCommand::Kind::roll_key);
    desk.run_for(1min);
    CHECK_FALSE(static_cast<bool>(check_command(desk.report(), ParentCommand::Kind::roll_key)));
    desk.restart();
    desk.add_ds_to_goal();
    desk.run_for(1h);
    CHECK(desk.contributed(RRType::KEY).size() == 2);
    CHECK(desk.report().in_step);

    const Bytes new_key = desk.memory.keys.at(1).rdata;
    desk.statuses.at(new_key) = KeyStatus::trusted;
    desk.run_for(10min);
    CHECK(desk.contributed(RRType::KEY).size() == 1);
    CHECK(desk.memory == ParentMemory{{desk.memory.keys.at(0)}});
    CHECK(desk.statuses.contains(new_key));
    CHECK_FALSE(desk.statuses.contains(old_key));
}

TEST_CASE("a key rolls at the end of its lifetime, vouched for by the old one") {
    Desk desk;
    desk.policy.parent.key_lifetime = 10h;
    desk.run_for(25h);
    CHECK(desk.times_of<AddKey>().size() == 2);
    CHECK(desk.times_of<BootstrapKey>().size() == 1);
    CHECK(desk.statuses.size() == 1);
}

TEST_CASE("a provider that has left loses its key at the parent, and destroys its own") {
    Desk desk;
    const Bytes theirs = test_key(7, 512);
    desk.statuses[theirs] = KeyStatus::trusted;
    desk.ledger().contributions[desk.peer].contribution.records = {{desk.zone, RRType::KEY, 300, theirs}};
    desk.run_for(1min);
    desk.ledger().contributions.clear();
    desk.run_for(1h);
    CHECK(desk.statuses.contains(theirs));

    desk.restart();
    desk.ledger().in_force.erase(desk.peer);
    desk.run_for(1min);
    CHECK_FALSE(desk.statuses.contains(theirs));
    desk.ledger().in_force.clear();
    desk.run_for(1s);
    CHECK(desk.memory == ParentMemory());
    CHECK(desk.contributed(RRType::KEY).empty());
}

TEST_CASE("no key is published or used before it is on disk") {
    Desk desk;
    desk.storage = fail("disk full");
    desk.run_for(1min);
    CHECK(desk.told.empty());
    CHECK(desk.contributed(RRType::KEY).empty());
    CHECK_THAT(desk.report().problems.at(0), Contains("disk full"));
}

TEST_CASE("each signal is published under its own flag, and withdrawn with it") {
    Desk desk;
    desk.policy.parent.keep_cds = true;
    desk.policy.nameservers = {desk.ns1, name("ns.child.test."), name("ns.elsewhere.test.")};
    const auto published = [&] {
        desk.run_for(2h);
        std::set<std::string> found;
        for (const Record& signal : desk.signals)
            found.insert(signal.owner.text() + " " + to_text(signal.type));
        return found;
    };
    CHECK(published().empty());
    desk.intent().pubkey = true;
    CHECK(published() == std::set<std::string>{"_sig0key.child.test._signal.ns1.fox.test. KEY"});
    CHECK(desk.report().problems ==
          std::vector<std::string>{"no signal below ns.elsewhere.test.: it is in none of 'signal-zones'"});
    desk.intent().pubkey = false;
    desk.intent().pubcds = true;
    CHECK(published() == std::set<std::string>{"_dsboot.child.test._signal.ns1.fox.test. CDS",
                                               "_dsboot.child.test._signal.ns1.fox.test. CDNSKEY"});

    desk.primary = fail("REFUSED");
    SECTION("the flag goes while the agent is down") {
        desk.restart();
        desk.intent().pubcds = false;
    }
    SECTION("the zone goes") {
        desk.facts = {.name = desk.zone};
    }
    SECTION("the zone asks for its DS to be deleted") {
        desk.facts.goal.keys = std::set<Bytes>();
        always_answer<DelegationChange>(desk, reply(Rcode::noerror));
    }
    CHECK(published().size() == 2);
    CHECK_FALSE(desk.courier.is_idle());
    desk.primary = {};
    CHECK(published().empty());
    CHECK(desk.courier.is_idle());
}

TEST_CASE("under parentsync=owner nothing is sent or published, and the hook gets each change once") {
    Desk desk;
    desk.intent().parentsync = Manager::owner;
    desk.policy.parent.has_hook = true;
    desk.hook = fail("exited with status 1");
    desk.facts.goal.nameservers = {desk.ns2};
    desk.run_for(6s);
    CHECK(desk.hooked.size() == 2);
    desk.hook = {};
    desk.run_for(1h);
    desk.restart();
    desk.run_for(1h);
    CHECK(desk.hooked.size() == 3);
    CHECK(desk.report().change.value().lines(desk.zone) ==
          std::vector<std::string>{"update add child.test. 86400 IN NS ns1.hare.test.",
                                   "update delete child.test. 86400 IN NS ns1.fox.test."});
    CHECK(desk.told.empty());
    CHECK(desk.courier.records().value().empty());

    for (const Name& host : {desk.ns2, desk.ns1}) {
        desk.held.nameservers = {host};
        desk.run_for(1min);
    }
    CHECK(desk.hooked.size() == 4);
}

} // namespace hsync::agent::desk
