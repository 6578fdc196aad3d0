#include "common/base/encoding.h"
#include "common/ledger/facts.h"
#include "common/pipeline/supply.h"
#include "proto-tests/unit/support/dns.h"

using namespace hsync;
using namespace hsync::ledger;
using namespace hsync::test;
using Catch::Contains;

namespace {

using Verb = WiringWrite::Verb;

Channel sample_channel(uint8_t seed) {
    return make_channel(name("Agent.Fox.test"),
                        {must(Address::parse("192.0.2.1@5302")), must(Address::parse("2001:db8::1"))},
                        derive_secret(Bytes{seed}, "test"));
}

TsigKey link_key(uint8_t seed) {
    return tsig_key_of(sample_channel(seed));
}

Result<std::vector<WiringWrite>> read_as_update(std::vector<Record> records, const TsigKey& link) {
    Message update = make_request(Opcode::update, signer_origin(), RRType::SOA);
    update.authority = std::move(records);
    REQUIRE(is_wiring_update(update, signer_origin()));
    return read_wiring_writes(update, signer_origin(), link);
}

Zone copy_with(uint32_t serial, bool is_signed, unsigned content = 1) {
    return zone(
        "z.test",
        fmt::format("@ SOA ns host {} 1 1 1 1\nwww A 192.0.2.{}\n{}", serial, content,
                    is_signed ? "@ RRSIG SOA 13 2 3600 20300101000000 20200101000000 1 z.test. AQ==" : ""));
}

} // namespace

TEST_CASE("wiring: secrets are derived by HMAC-SHA256") {
    // RFC 4231 4.3
    CHECK(to_hex(derive_secret(as_bytes("Jefe"), "what do ya want for nothing?")) ==
          "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843");
}

TEST_CASE("wiring: the ledger gives it back, but for the secrets") {
    Wiring wiring = GENERATE(Wiring{}, Wiring{sample_channel(1), SourceState::failing, "refused"},
                             Wiring{sample_channel(1), SourceState::behind, "", 4'000'000'000});
    wiring.grants[sample_channel(2).peer] = sample_channel(2);
    std::vector<Record> records = must(to_records(name("z.test"), wiring, signer_origin()));
    records.push_back(record("signer.invalid. SOA . . 1 1 1 1 1"));
    const Zone ledger = must(make_zone(signer_origin(), records));
    const Wiring read = must(read_wiring(ledger, name("z.test")));
    CHECK(read == wiring);
    CHECK(read.grants.begin()->second.secret.empty());
    CHECK(must(read_wiring(ledger, name("test"))) == Wiring());
}

TEST_CASE("wiring: a write carries its secret sealed with the agent's key") {
    const Name origin = name("z.test");
    const Channel channel = sample_channel(1);
    for (const WiringWrite& write : {WiringWrite{origin, Verb::source, channel},
                                     {origin, Verb::grant, channel},
                                     {origin, Verb::no_source},
                                     {origin, Verb::revoke, {channel.peer}},
                                     {origin, Verb::pass_serial, {}, 7}}) {
        const auto read =
            must(read_as_update({must(to_record(write, signer_origin(), link_key(5)))}, link_key(5)));
        REQUIRE(read == std::vector{write});
        CHECK(read[0].channel.secret == write.channel.secret);
    }
    const Record sealed = must(to_record({origin, Verb::grant, channel}, signer_origin(), link_key(5)));
    CHECK_THAT(to_text(sealed), !Contains(to_base64(channel.secret)));
    CHECK_THAT(error_of(read_as_update({sealed}, link_key(6))), Contains("does not belong"));
    CHECK_THAT(error_of(read_as_update({sealed, record("_zone.z.test.signer.invalid. TXT order sign")},
                                       link_key(5))),
               Contains("may only add"));
    for (const Fact& fact : {Fact{"grant"},
                             {"revoke"},
                             {"pass-serial", "4294967296"},
                             {"state", "flowing"},
                             {"source", "a.", "b.", to_base64(channel.secret)}})
        CHECK_FALSE(static_cast<bool>(read_as_update({fact_record(sealed.owner, fact)}, link_key(5))));
}

TEST_CASE("supply: a combiner takes the newest copy of the owner's zone") {
    const Zone older = copy_with(UINT32_MAX, false);
    const Zone newer = copy_with(1, false);
    const auto choice = [&](Supplier in_use, Supply feed, std::optional<Supply> source) {
        return choose_supplier({SourceUse::data, in_use, feed, source, {&newer}});
    };
    using enum Supplier;
    CHECK(!choice(feed, {}, Supply()));
    CHECK(choice(feed, {}, Supply{&older}) == source);
    CHECK(choice(feed, {&older}, Supply{&newer}) == source);
    CHECK(choice(source, {&newer}, Supply{&older}) == feed);
    CHECK(choice(feed, {&newer}, Supply{&newer}) == feed);
    CHECK(choice(feed, {&newer, true}, Supply{&newer}) == source);
    CHECK(choice(feed, {&newer, true}, Supply{&older}) == feed);
    CHECK(choice(feed, {&newer, true, true}, Supply{&older}) == source);
    CHECK(choice(former_source, {&older}, std::nullopt) == former_source);
    CHECK(choice(former_source, {&newer}, std::nullopt) == feed);
}

TEST_CASE("supply: only a signed copy with a later serial is relayed, and only on order") {
    const Zone served = copy_with(10, true);
    const Zone feed = copy_with(99, false);
    const auto [copy, state] =
        GENERATE(table<Zone, SourceState>({{copy_with(11, true, 2), SourceState::ready},
                                           {copy_with(10, true), SourceState::ready},
                                           {copy_with(10, true, 2), SourceState::behind},
                                           {copy_with(9, true), SourceState::behind},
                                           {copy_with(11, false), SourceState::failing}}));
    const bool fit = state == SourceState::ready;
    Supplies supplies{SourceUse::relay, Supplier::former_source, {&feed}, Supply{&copy}, {&served}, &served};
    CHECK(source_state(supplies) == state);
    CHECK(choose_supplier(supplies) == (fit ? Supplier::source : Supplier::former_source));
    supplies.in_use = Supplier::feed;
    // What we have signed ourselves is never taken back from a peer.
    CHECK(choose_supplier(supplies) == (fit && copy.serial() > 10 ? Supplier::source : Supplier::feed));
    supplies.in_use = Supplier::source;
    CHECK(source_state(supplies) == (fit ? SourceState::flowing : state));
    supplies.use = SourceUse::standby;
    CHECK(choose_supplier(supplies) == Supplier::feed);
    supplies.feed = {};
    CHECK(!choose_supplier(supplies));
}

TEST_CASE("supply: no series of moves leads a serial back") {
    const uint32_t input = GENERATE(1U, 4'000'000'000U);
    uint32_t served = input;
    for (int move = 0; move < 10; ++move)
        if (const uint32_t wanted = served + 1'000'000'000; check_serial_move(served, input, wanted))
            served = wanted + 1;
    CHECK(served == input + 2'000'000'002);
    must(check_serial_move(served, input, served - 5));
    must(check_serial_move(input - 1000, input, input + 1000));
}
