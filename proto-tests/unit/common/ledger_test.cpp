#include "common/ledger/combiner_ledger.h"
#include "common/ledger/names.h"
#include "common/ledger/signer_ledger.h"
#include "proto-tests/unit/support/dns.h"

using namespace hsync;
using namespace hsync::ledger;
using namespace hsync::test;
using Catch::Contains;

namespace {

Zone ledger_with(const Name& origin, std::vector<Record> records) {
    records.push_back(record(origin.text() + " SOA . . 1 1 1 1 1"));
    return must(make_zone(origin, records));
}

CombinerEntry sample_entry(const Name& origin) {
    const Name fox = name("agent.fox.test");
    CombinerEntry entry{NodeBuilder(origin).add(PrivateTypes().hsync, 5, Bytes{1}).build(),
                        {{fox, {.signer = true}}},
                        "two HSYNCPARAM records"};
    entry.contributions[fox] = {{17, must(parse_records("@ 5 NS a.ns\na.ns 5 A 192.0.2.1", origin))},
                                true,
                                {{RRType::NS, {}}, {RRType::MX, {Outcome::rejected, "no"}}}};
    entry.contributions[name("sub.agent.fox.test")] = {{3}};
    return entry;
}

} // namespace

TEST_CASE("a contribution's name must have an identity") {
    const auto place = [](std::string_view detail) {
        return contribution_place(name(fmt::format("{}_from.z.test.combiner.invalid.", detail)));
    };
    CHECK(place("ns._at.fox."));
    CHECK_FALSE(place(""));
    CHECK_FALSE(place("ns._at."));
}

TEST_CASE("the combiner's ledger has the documented records") {
    CHECK(dump(ledger_with(combiner_origin(),
                           must(to_records(name("z.test"), sample_entry(name("z.test")))))) ==
          R"(combiner.invalid. 3600 IN SOA . . 1 1 1 1 1
agent.fox.test._from.z.test.combiner.invalid. 5 IN NS a.ns.z.test.
agent.fox.test._from.z.test.combiner.invalid. 0 IN TXT "state" "settled"
agent.fox.test._from.z.test.combiner.invalid. 0 IN TXT "outcome" "MX" "rejected" "no"
agent.fox.test._from.z.test.combiner.invalid. 0 IN TXT "outcome" "NS" "applied"
agent.fox.test._from.z.test.combiner.invalid. 0 IN TXT "version" "17"
a.ns._at.agent.fox.test._from.z.test.combiner.invalid. 5 IN A 192.0.2.1
sub.agent.fox.test._from.z.test.combiner.invalid. 0 IN TXT "state" "pending"
sub.agent.fox.test._from.z.test.combiner.invalid. 0 IN TXT "version" "3"
_zone.z.test.combiner.invalid. 0 IN TXT "epoch" "0"
_zone.z.test.combiner.invalid. 0 IN TXT "intent" "present"
_zone.z.test.combiner.invalid. 0 IN TXT "problem" "two HSYNCPARAM records"
_zone.z.test.combiner.invalid. 0 IN TXT "in-force" "agent.fox.test." "signer"
_zone.z.test.combiner.invalid. 0 IN TXT "largest-ttl" "0" "0" "0"
_zone.z.test.combiner.invalid. 5 IN TYPE65285 \# 1 01
)");
}

TEST_CASE("what the processes need of the combiner's ledger is read as it was written") {
    const Name origin = name("z.test");
    const Name fox = name("agent.fox.test");
    CombinerEntry entry = sample_entry(origin);
    entry.epoch = 3;
    entry.largest_ttl = {5s, 60s, from_unix_seconds(1'800'000'000)};
    entry.owner_nameservers = {{name("ns.other.test"), {}},
                               {must(origin.child("ns")), {must(Address::parse("::1", 0))}}};
    entry.owner_ns_ttl = 7;
    entry.guidance = {3, 9, {{fox, {.signer = true}}}, {name("ns1.fox.test")}, true, true, {{"a", "b"}}};
    const Zone all = ledger_with(combiner_origin(), must(to_records(origin, entry)));
    CHECK(must(must(read_combiner_entry(all, origin))) == entry);
}

TEST_CASE("entries of nested zones and of the root stay apart in a ledger") {
    const std::vector zones{name("."), name("test"), name("z.test")};
    std::vector<Record> records;
    for (const Name& each : zones)
        std::ranges::copy(must(to_records(each, sample_entry(each))), std::back_inserter(records));
    const Zone all = ledger_with(combiner_origin(), records);
    for (const Name& each : zones)
        CHECK(must(must(read_combiner_entry(all, each))) == sample_entry(each));
    CHECK_FALSE(must(read_combiner_entry(all, name("other.test"))));

    CHECK(changed_zones(std::nullopt, all) == zones);
    Zone changed = all;
    changed.nodes.set(name("_zone.test.combiner.invalid"), Node());
    changed.set_serial(2);
    CHECK(changed_zones(all, changed) == std::vector{name("test")});
}

TEST_CASE("a zone that a ledger cannot name is an error") {
    const std::string label(60, 'a');
    CHECK_THAT(error_of(to_records(name("_from.test"), SignerEntry())), Contains("_from"));
    CHECK_THAT(error_of(to_records(name(label + "." + label + "." + label + "." + label), SignerEntry())),
               Contains("255"));
}

TEST_CASE("the signer's inventory is read as it was written") {
    const SignerEntry entry{
        Mode::signing,
        Order::relay_signed,
        {{"a1", {1, 1, 3, 13, 7}, 5, KeyRole::ksk, KeyPhase::active, true, Signal::propagated},
         {"b2",
          {1, 0, 3, 13, 8},
          5,
          KeyRole::zsk,
          KeyPhase::retired,
          false,
          {},
          false,
          {Spread::everywhere, Spread::withdrawing}}},
        true,
        {{1, 0, 3, 13, 9}},
        {name("ns1.fox.test")}};
    const Zone all = ledger_with(signer_origin(), must(to_records(name("z.test"), entry)));
    CHECK(must(must(read_signer_entry(all, name("Z.test")))) == entry);
}

TEST_CASE("the signer's ledger takes orders and signals, and nothing else") {
    const std::vector<SignerWrite> writes{
        {name("z.test"), Order::sign},
        {name("."), KeySignal{"a1", Signal::rejected, "tag"}},
        {name("z.test"), KeySignal{"a1", Signal::removed, "", KeyPart::ds}}};
    Message update = make_request(Opcode::update, signer_origin(), RRType::SOA);
    for (const SignerWrite& write : writes)
        update.authority.push_back(must(to_record(write)));
    CHECK(must(read_signer_writes(update)) == writes);

    update.authority.push_back(
        must(parse_record(GENERATE("_zone.z.test TXT mode signing", "_zone.z.test TXT order dance",
                                   "a1._key.z.test DNSKEY 256 3 13 AA==", "_key.z.test TXT signal removed",
                                   "a1._key.z.test TXT signal removed all", "z.test TXT order sign"),
                          signer_origin())));
    CHECK_FALSE(read_signer_writes(update));
}
