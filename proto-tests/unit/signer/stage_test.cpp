#include "proto-tests/unit/support/dns.h"

#include "common/base/encoding.h"
#include "common/dns/message.h"
#include "signer/import/key_files.h"
#include "signer/parent/parent_check.h"
#include "signer/stage/mode.h"
#include "signer/stage/takeover.h"
#include "signer/stage/versions.h"
#include "signer/store/backup.h"
#include "signer/store/key_tables.h"

#include <filesystem>

using namespace hsync;
using namespace hsync::signer;
using namespace hsync::test;
using Catch::Contains;

namespace {

constexpr Time some_day = from_unix_seconds(1'800'000'000);

Zone plain_zone(uint32_t serial = 10, const std::string& more = "") {
    return zone("example.com.",
                fmt::format("@ SOA ns hostmaster {} 1 1 1 1\n@ NS ns\nns A 192.0.2.1\n{}", serial, more));
}

Key new_key(KeyRole role) {
    return must(make_keys({{role, 13}}, {}, {}, {}, some_day)).front();
}

KeyRing ring_of(const std::vector<Key>& keys) {
    KeyRing ring;
    for (const Key& key : keys)
        add_key(ring, key);
    return advance(ring, {}, some_day);
}

Result<SignedZone> sign_with(const KeyRing& ring, const Versions& versions,
                             std::optional<uint32_t> floor = {}) {
    return make_signed_version(versions,
                               {.ring = ring,
                                .policy = std::make_shared<Policy>(),
                                .tokens = std::make_shared<Tokens>(),
                                .open_keys = std::make_shared<OpenKeys>(),
                                .serial_floor = floor},
                               some_day);
}

KeyRing imported(const std::vector<Key>& keys) {
    KeyRing ring;
    for (const Key& key : keys)
        add_imported(ring, key, Standing::active);
    return ring;
}

std::vector<Situation> all_situations() {
    std::vector<Situation> all;
    for (const Signing signing : {Signing::on, Signing::off, Signing::hsync})
        for (const auto order :
             std::vector<std::optional<Order>>{{}, Order::sign, Order::relay, Order::relay_signed})
            for (uint8_t intent = 0; intent < 4; ++intent)
                for (unsigned bits = 0; bits < 128; ++bits) {
                    const auto bit = [&](unsigned index) { return (bits >> index & 1) != 0; };
                    all.push_back({signing, bit(0), order, IntentKind{intent}, bit(1), bit(2), bit(3), bit(4),
                                   bit(5), bit(6) ? std::optional(7U) : std::nullopt});
                }
    return all;
}

/// A key made for these tests by dnssec-keygen.
BindKeyFiles bind_files(const std::string& times, const std::string& state = "") {
    return {"; a comment\nexample.com. IN DNSKEY 256 3 15 MK15uu8SBmgz6KK7u+QLcrT2NobyfcZ7o1o6ITWqfsw=\n",
            "Private-key-format: v1.3\nAlgorithm: 15 (ED25519)\nPrivateKey: "
            "XM663Nh6PiaE6so0pp4a4f9FUG9jMkKJF86rvKYa0tU=\n" +
                times,
            state};
}

} // namespace

TEST_CASE("the mode follows the order, the configuration and the input") {
    using enum Mode;
    const auto mode = [](const Situation& situation) { return decide_mode(situation).mode; };
    CHECK(mode({.signing = Signing::on}) == signing);
    CHECK(mode({.signing = Signing::hsync}) == relaying);
    CHECK(mode({.signing = Signing::on, .unsign_ordered = true}) == relaying);
    CHECK(mode({.order = Order::sign}) == signing);
    CHECK(mode({.order = Order::sign, .input_signed = true}) == signing);
    CHECK(mode({.signing = Signing::off, .order = Order::sign}) == holding);
    CHECK(mode({.signing = Signing::on, .order = Order::relay}) == relaying);
    CHECK(mode({.signing = Signing::on, .order = Order::relay_signed}) == holding);

    CHECK(mode({.signing = Signing::on, .input_signed = true}) == relaying);
    CHECK(mode({.signing = Signing::on, .resign = true, .input_signed = true}) == signing);
    CHECK(mode({.signing = Signing::off, .resign = true, .input_signed = true}) == relaying);
    CHECK(mode({.order = Order::relay_signed, .signed_by_us = true, .input_signed = true}) == relaying);
    const Decision behind = decide_mode({.input_signed = true, .serial_in_the_way = 15});
    CHECK(behind.mode == holding);
    CHECK_THAT(behind.reason, Contains("past 15"));

    CHECK(mode({.signing = Signing::on, .intent = IntentKind::signers}) == signing);
    CHECK(mode({.signing = Signing::on, .agents_configured = true, .intent = IntentKind::signers}) ==
          holding);
    CHECK(mode({.agents_configured = true, .order = Order::relay, .intent = IntentKind::signers}) == holding);
    CHECK(mode({.intent = IntentKind::signers}) == holding);
    CHECK(mode({.signing = Signing::on, .intent = IntentKind::no_signers}) == relaying);
    CHECK(mode({.agents_configured = true, .intent = IntentKind::broken}) == holding);
    CHECK(mode({.agents_configured = true, .order = Order::relay, .intent = IntentKind::broken}) == relaying);
}

TEST_CASE("in no situation does a signed zone go out unsigned, or stop being refreshed") {
    for (const Situation& situation : all_situations()) {
        const Decision decision = decide_mode(situation);
        const bool must_be_signed = situation.signed_by_us || situation.order == Order::relay_signed ||
                                    situation.intent == IntentKind::signers;
        if (decision.mode == Mode::relaying)
            REQUIRE((situation.input_signed ? !situation.serial_in_the_way : !must_be_signed));
        if (decision.mode == Mode::holding) {
            REQUIRE_FALSE(decision.reason.empty());
            REQUIRE_FALSE((situation.signed_by_us && situation.input_accepted));
        }
    }
}

TEST_CASE("an unsigned relay moves the serial forward, and drops a ZONEMD only if that breaks it") {
    const std::string digest = "@ ZONEMD 10 1 1 " + std::string(96, 'a') + "\n";
    const Zone input = plain_zone(10, digest);
    CHECK(dump(make_relayed_version({input, {}, plain_zone(9)}, {})) == dump(input));
    CHECK(dump(make_relayed_version({input, input, input}, {})) == dump(input));
    const Zone raised = make_relayed_version({input, {}, plain_zone(15, "old TXT x")}, {});
    CHECK(dump(raised) == dump(plain_zone(16)));
    CHECK(make_relayed_version({input, input, raised}, {}).is_copy_of(raised));
    CHECK(make_relayed_version({input}, 99).serial() == 100);
}

TEST_CASE("a serial from a backup is passed, and only ever raises the floor") {
    const KeyRing ring = ring_of({new_key(KeyRole::csk)});
    const Zone first = must(sign_with(ring, {plain_zone()}, 500)).zone;
    CHECK(first.serial() == 501);
    CHECK(must(sign_with(ring, {plain_zone(), plain_zone(), first}, 500)).zone.serial() == 501);
    CHECK(must(sign_with(ring, {plain_zone(), plain_zone(), first}, 600)).zone.serial() == 601);
    CHECK(restore_zone({}, {.serial_floor = 500}, 400).serial_floor == 500U);
    CHECK_FALSE(restore_zone({}, {.serial_floor = 500}, 501).serial_floor);
    CHECK(restore_zone({.order = Order::sign}, {.order = Order::relay}, {}).order == Order::sign);
}

TEST_CASE("a stored key whose two halves do not match is named, and signs nothing") {
    Key key = new_key(KeyRole::csk);
    key.material = new_key(KeyRole::csk).material;
    CHECK_THAT(error_of(sign_with(ring_of({key}), {plain_zone()})), Contains(key.label()));
}

TEST_CASE("a peer's key with our tag is kept, and each of the two is removed on its own") {
    const Key ours = new_key(KeyRole::zsk);
    Bytes peer = ours.dnskey;
    std::rotate(peer.begin() + 4, peer.begin() + 6, peer.end());
    REQUIRE(key_tag(peer) == key_tag(ours.dnskey));
    const auto published = [](const KeyRing& ring, const std::vector<Bytes>& in_input) {
        std::string records;
        for (const Bytes& dnskey : in_input)
            records += "@ DNSKEY " + rdata_text(RRType::DNSKEY, dnskey) + "\n";
        return must(sign_with(ring, {plain_zone(10, records)})).zone.apex().rdatas(RRType::DNSKEY);
    };
    const Key ksk = new_key(KeyRole::ksk);
    const KeyRing ring = ring_of({ksk, ours});
    CHECK_THAT(published(ring, {peer}), Catch::UnorderedEquals(std::vector{ksk.dnskey, ours.dnskey, peer}));
    CHECK_THAT(published(ring, {}), Catch::UnorderedEquals(std::vector{ksk.dnskey, ours.dnskey}));
    const Key successor = new_key(KeyRole::zsk);
    KeyRing later = ring_of({ksk, successor});
    later.former = {ours.dnskey};
    CHECK_THAT(published(later, {peer, ours.dnskey}),
               Catch::UnorderedEquals(std::vector{ksk.dnskey, successor.dnskey, peer}));
}

TEST_CASE("signing starts only with the keys that the zone's resolvers rely on") {
    const Key ksk = new_key(KeyRole::ksk);
    const Key zsk = new_key(KeyRole::zsk);
    const Key spare = new_key(KeyRole::zsk);
    KeyRing theirs = ring_of({ksk, zsk});
    add_key(theirs, spare);
    const Zone plain = plain_zone();
    const Zone served = must(sign_with(advance(theirs, {}, some_day), {plain})).zone;
    const auto take = [](const KeyRing& ring, const Versions& versions, Takeover takeover = {}) {
        return ring_to_sign_with(ring, versions, takeover, {}, some_day);
    };
    const Versions after_signing{plain, plain, served};
    const Versions after_relaying{plain, served, served};

    SECTION("lost keys are not replaced unasked, not even on the agent's order") {
        CHECK_THAT(error_of(take({}, after_signing, {.ordered = true})), Contains("no longer in keys.db"));
        CHECK(must(take({}, after_signing, {.forced = true})).keys.empty());
    }
    SECTION("a relayed zone needs every key that signs it") {
        CHECK_THAT(error_of(take({}, after_relaying)), Contains("have not been imported"));
        CHECK_THAT(error_of(take(imported({ksk}), after_relaying)),
                   Contains(std::to_string(key_tag(zsk.dnskey))));
        CHECK(must(take({}, after_relaying, {.ordered = true})).keys.empty());
    }
    SECTION("a manual policy makes no first keys") {
        CHECK_THAT(error_of(take({}, {plain}, {.manual = true})), Contains("manual"));
        CHECK_THAT(error_of(take(imported({ksk}), {plain})), Contains("no active ZSK"));
        CHECK(must(take(imported({ksk, zsk}), {plain}, {.manual = true})).signs());
    }
    SECTION("the served zone says which key signs, and a key that does not stays for the caches") {
        const bool spare_imported = GENERATE(false, true);
        const KeyRing keys = spare_imported ? imported({ksk, zsk, spare}) : imported({ksk, zsk});
        const KeyRing ring = advance(must(take(keys, after_relaying)), {}, some_day);
        CHECK(ring.current(KeyRole::zsk)->id == zsk.id);
        CHECK(keys_to_make(ring, {}, some_day).empty());
        const Node apex = must(sign_with(ring, after_relaying)).zone.apex();
        CHECK(apex.rdatas(RRType::DNSKEY) == served.apex().rdatas(RRType::DNSKEY));
        CHECK(missing_signers(imported({ksk, zsk}), apex).empty());
    }
    SECTION("a key with the SEP flag that signs the data is a CSK") {
        Key csk = new_key(KeyRole::csk);
        const Zone single = must(sign_with(ring_of({csk}), {plain})).zone;
        csk.role = KeyRole::ksk;
        CHECK(must(take(imported({csk}), {single})).current(KeyRole::csk) != nullptr);
    }
}

TEST_CASE("BIND's times and states say what an imported key is doing") {
    const ImportHints hints{.zone = name("Example.COM"), .now = some_day};
    const auto standing = [&](const std::string& times, const std::string& state = "") {
        return must(parse_bind_key(bind_files(times, state), hints)).standing;
    };
    CHECK(standing("") == Standing::active);
    CHECK(standing("Publish: 20260101000000\nActivate: 20270115080000\n") == Standing::active);
    CHECK(standing("Publish: 20260101000000\nActivate: 20270115080001\n") == Standing::successor);
    CHECK(standing("Activate: 20260101000000\nInactive: 20260601000000\n") == Standing::retired);
    CHECK(standing("Inactive: 20260601000000\n", "GoalState: hidden\nZRRSIGState: omnipresent\n") ==
          Standing::active);
    CHECK(standing("", "GoalState: omnipresent\nZRRSIGState: hidden\n") == Standing::successor);

    const Key key =
        must(parse_bind_key(bind_files("Activate: 20270115075959\n", "KSK: yes\nZSK: yes\n"), hints)).key;
    CHECK(key.role == KeyRole::csk);
    CHECK(key.active_since == some_day - 1s);
    CHECK(open_key(key, {}));
    CHECK_THAT(error_of(parse_bind_key(bind_files("Activate: soon\n"), hints)), Contains("YYYYMMDDHHMMSS"));
    CHECK_THAT(error_of(parse_bind_key(bind_files(""), {.zone = name("example.org")})),
               Contains("belongs to"));
}

TEST_CASE("only the parent zone's own answer counts as its word on the DS") {
    const Name child = name("example.com.");
    Message response{.authoritative = true, .authority = {record("com. 1 SOA a. b. 1 1 1 1 1")}};
    CHECK(must(read_parent_answer(response, child)).ds.empty());
    response.authority = {record("example.com. 1 SOA a. b. 1 1 1 1 1")};
    CHECK_THAT(error_of(read_parent_answer(response, child)), Contains("not authoritative"));
    response.answer = {record("example.com. 7200 DS 1 13 2 " + std::string(64, '0'))};
    CHECK(must(read_parent_answer(response, child)).ttl == 2h);
    response.authoritative = false;
    CHECK_THAT(error_of(read_parent_answer(response, child)), Contains("not authoritative"));
    response.rcode = Rcode::servfail;
    CHECK_THAT(error_of(read_parent_answer(response, child)), Contains("SERVFAIL"));
}

TEST_CASE("keys.db gives back every field of a zone's state") {
    std::string folder = std::filesystem::temp_directory_path() / "keys-XXXXXX";
    REQUIRE(mkdtemp(folder.data()) != nullptr);
    const auto database = must(Database::open(folder + "/keys.db", {key_schema()}));
    ZoneState state{ring_of({new_key(KeyRole::ksk), new_key(KeyRole::zsk)}), Order::relay_signed,
                    4'000'000'000U};
    note_served(state.ring, {300s, 86400s}, {}, some_day + 1ms);
    confirm_parent(state.ring, 7s, {}, some_day);
    note_signal(state.ring, {state.ring.keys[0].id, Signal::rejected, "it's \"taken\""});
    add_key(state.ring, new_key(KeyRole::zsk));
    state.ring.keys[2].material = {"hsm", {}};
    state.ring.keys[0].ds = {Spread::withdrawing, some_day};
    state.ring.former = {{1, 2}, {3}};
    state.ring.unsigning = true;

    const Name origin = name("example.com.");
    REQUIRE(save_zone_state(*database, origin, state));
    CHECK(must(load_zone_states(*database)).at(origin) == state);
    REQUIRE(database->run("UPDATE keys SET ds_state = 'gone'"));
    CHECK_THAT(error_of(load_zone_states(*database)), Contains("damaged"));
    REQUIRE(save_zone_state(*database, origin, {}));
    CHECK(must(load_zone_states(*database)).empty());
    std::filesystem::remove_all(folder);
}
