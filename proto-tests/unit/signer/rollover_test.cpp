#include "proto-tests/unit/signer/cache_model.h"

#include "signer/rollover/adopt.h"

#include <random>

using namespace hsync;
using namespace hsync::signer;
using namespace hsync::test;

namespace {

KeyWorld secure_world(const std::function<void(KeyWorld&)>& set_up = [](KeyWorld&) {}) {
    KeyWorld world;
    set_up(world);
    REQUIRE(world.settle());
    REQUIRE(world.ds.current().size() == 1);
    world.run_for(72h);
    return world;
}

/// The zone has just the keys that its rules describe, and the parent just their DS.
void require_at_rest(const KeyWorld& world) {
    REQUIRE_FALSE(world.bogus_at);
    REQUIRE(conforms(world.ring, world.rules));
    REQUIRE(world.ring.keys.size() == full_key_set(world.rules).size());
    const bool single = world.rules.single_type;
    REQUIRE(world.ds.current() == KeySet{world.key(single ? KeyRole::csk : KeyRole::ksk).dnskey});
    REQUIRE(world.data.current() == KeySet{world.key(single ? KeyRole::csk : KeyRole::zsk).dnskey});
    REQUIRE(process_name(world.ring).empty());
}

void require_unsigned(const KeyWorld& world) {
    REQUIRE_FALSE(world.bogus_at);
    REQUIRE(world.ring.keys.empty());
    REQUIRE(world.ds.current().empty());
    REQUIRE(world.data.current().empty());
}

Time when_unpublished(KeyWorld& world, const Bytes& dnskey) {
    REQUIRE(world.run_until([&] { return !world.dnskeys.current().keys.contains(dnskey); }));
    return world.now;
}

Time when_parent_has(KeyWorld& world, const std::function<bool(const KeySet&)>& holds) {
    REQUIRE(world.run_until([&] { return holds(world.ds.current()); }));
    return world.now;
}

void take_random_action(KeyWorld& world, std::mt19937& random) {
    const auto pick = [&](unsigned count) { return static_cast<unsigned>(random() % count); };
    switch (pick(10)) {
    case 0: world.rules.algorithm = std::array<uint8_t, 3>{8, 13, 15}[pick(3)]; break;
    case 1: world.rules.single_type = !world.rules.single_type; break;
    case 2: world.ring.unsigning = pick(2) == 0; break;
    case 3: world.ttls = {1min * (1 + pick(600)), 1min * (1 + pick(2000))}; break;
    case 4: world.publishing = pick(3) != 0; break;
    case 5: world.ring.unsigning = false; break;
    default:
        if (const KeyRole role{static_cast<uint8_t>(pick(3))};
            !world.ring.unsigning && world.ring.current(role))
            world.roll(role);
    }
    world.run_for(1min * pick(std::array{2U, 200U, 3000U}[pick(3)]));
}

} // namespace

TEST_CASE("a new zone is signed at once, and asks for a DS only when caches hold nothing unsigned") {
    KeyWorld world;
    world.run_for(0s);
    CHECK(world.data.current().size() == 1);
    CHECK(wants_ds(world.ring, world.key(KeyRole::ksk)));
    CHECK(process_name(world.ring) == "going secure");
    REQUIRE(world.run_until([&] { return !parent_request(world.ring, world.rules).dnskeys.empty(); }));
    CHECK(world.now - KeyWorld::start == 1h + 6h);
    REQUIRE(world.settle());
    require_at_rest(world);
    CHECK(parent_request(world.ring, world.rules).dnskeys.empty());
    CHECK_FALSE(next_wakeup(world.ring, world.rules, world.now));
}

TEST_CASE("each rollover by command ends with a new key, and the zone validates throughout") {
    const KeyRole role = GENERATE(KeyRole::zsk, KeyRole::ksk, KeyRole::csk);
    KeyWorld world = secure_world([&](KeyWorld& fresh) { fresh.rules.single_type = role == KeyRole::csk; });
    const Bytes successor = world.roll(role);
    CHECK_THAT(process_name(world.ring), Catch::EndsWith("SK rollover"));
    REQUIRE(world.settle());
    require_at_rest(world);
    CHECK(world.key(role).dnskey == successor);
    CHECK(world.ring.former.size() == 1);
}

TEST_CASE("a changed policy moves the zone between algorithms, and between a CSK and a KSK with a ZSK") {
    const bool single_before = GENERATE(false, true);
    KeyWorld world = secure_world([&](KeyWorld& fresh) { fresh.rules.single_type = single_before; });
    world.rules.single_type = GENERATE(false, true);
    world.rules.algorithm = static_cast<uint8_t>(GENERATE(13, 15));
    REQUIRE(world.settle());
    require_at_rest(world);
}

TEST_CASE("keys roll when their lifetime ends, unless the policy is manual") {
    KeyWorld world = secure_world();
    const Key zsk = world.key(KeyRole::zsk);
    const Key ksk = world.key(KeyRole::ksk);
    world.rules.zsk_lifetime = 10 * 24h;
    world.rules.ksk_lifetime = 25 * 24h;
    SECTION("automatic") {
        REQUIRE(world.run_until([&] { return world.key(KeyRole::zsk).id != zsk.id; }));
        CHECK(world.now == KeyWorld::start + 10 * 24h);
        REQUIRE(world.run_until([&] { return world.key(KeyRole::ksk).id != ksk.id; }));
        CHECK(world.now == must(ksk.active_since) + 25 * 24h);
        REQUIRE(world.settle());
        require_at_rest(world);
    }
    SECTION("manual") {
        world.rules.automatic = false;
        world.rules.algorithm = 15;
        world.run_for(100 * 24h);
        CHECK(world.ring.keys == std::vector{ksk, zsk});
    }
}

TEST_CASE("a parent that never acts stalls a KSK rollover, but no keys pile up and ZSKs still roll") {
    KeyWorld world = secure_world();
    const Bytes old = world.key(KeyRole::ksk).dnskey;
    world.parent_lag.reset();
    world.rules.ksk_lifetime = world.rules.zsk_lifetime = 7 * 24h;
    world.run_for(100 * 24h);
    CHECK(world.dnskeys.current().signers.size() == 2);
    CHECK(world.dnskeys.current().signers.contains(old));
    CHECK(world.ring.former.size() > 10);
    CHECK(waits_of(world.ring, world.rules).front().on == Wait::On::parent);
    CHECK_FALSE(world.bogus_at);
}

TEST_CASE("the old KSK signs until the parent's DS TTL has run out, even if the DNSKEY TTL is far lower") {
    KeyWorld world = secure_world([](KeyWorld& fresh) {
        fresh.ttls.dnskey = 300s;
        fresh.ds_ttl = 86400s;
    });
    const Bytes old = world.key(KeyRole::ksk).dnskey;
    world.roll(KeyRole::ksk);
    // The parent may well use a lower TTL for the new RRset.
    world.ds_ttl = Seconds(GENERATE(86400, 60));
    const Time swapped = when_parent_has(world, [&](const KeySet& ds) { return !ds.contains(old); });
    CHECK(when_unpublished(world, old) == swapped + 86400s);
    CHECK_FALSE(world.bogus_at);
}

TEST_CASE("an algorithm rollover waits for the largest TTL before the new DS, and for the DS TTL after it") {
    KeyWorld world = secure_world([](KeyWorld& fresh) {
        fresh.rules.algorithm = 8;
        fresh.ttls.data = 172800s;
        fresh.ds_ttl = 86400s;
    });
    const Bytes old_ksk = world.key(KeyRole::ksk).dnskey;
    const Bytes old_zsk = world.key(KeyRole::zsk).dnskey;
    const Time began = world.now;
    world.rules.algorithm = 13;
    const Time swapped = when_parent_has(world, [&](const KeySet& ds) { return !ds.contains(old_ksk); });
    CHECK(process_name(world.ring) == "algorithm rollover");
    CHECK(swapped >= began + 172800s);
    CHECK(when_unpublished(world, old_zsk) == swapped + 86400s);
    CHECK(when_unpublished(world, old_ksk) == swapped + 86400s);
    CHECK(world.data.current().contains(old_zsk));
    REQUIRE(world.settle());
    require_at_rest(world);
}

TEST_CASE("lowering a TTL during a ZSK rollover does not shorten the old key's stay") {
    KeyWorld world = secure_world([](KeyWorld& fresh) { fresh.ttls.data = 86400s; });
    const Bytes old = world.key(KeyRole::zsk).dnskey;
    const Bytes successor = world.roll(KeyRole::zsk);
    const bool after_the_switch = GENERATE(false, true);
    if (after_the_switch) REQUIRE(world.run_until([&] { return world.data.current().contains(successor); }));
    const Time lowered = world.now;
    world.ttls.data = 60s;
    CHECK(when_unpublished(world, old) == lowered + 1h + 86400s);
    CHECK_FALSE(world.bogus_at);
}

TEST_CASE("a wait counts from when the change is served") {
    KeyWorld world = secure_world();
    world.publishing = false;
    const Bytes successor = world.roll(KeyRole::zsk);
    world.run_for(48h);
    CHECK(waits_of(world.ring, world.rules).front().on == Wait::On::publication);
    world.publishing = true;
    const Time served = world.now;
    REQUIRE(world.run_until([&] { return world.data.current().contains(successor); }));
    CHECK(world.now == served + 1h + 1h);
}

TEST_CASE("a zone goes unsigned only after its DS has left the parent and the caches") {
    KeyWorld world = secure_world();
    const Key ksk = world.key(KeyRole::ksk);
    world.ring.unsigning = true;
    CHECK(parent_request(world.ring, world.rules).remove_all);
    const Time removed = when_parent_has(world, [](const KeySet& ds) { return ds.empty(); });
    SECTION("to the end") {
        CHECK(when_unpublished(world, ksk.dnskey) == removed + 12h);
        REQUIRE(world.settle());
        require_unsigned(world);
    }
    SECTION("a DS that comes back stops the clock") {
        world.parent_lag.reset();
        world.set_parent({ksk.dnskey});
        world.run_for(100h);
        CHECK(world.ring.signs());
        CHECK(world.ring.awaits_parent());
    }
    SECTION("a change of mind keeps the keys") {
        world.ring.unsigning = false;
        REQUIRE(world.settle());
        require_at_rest(world);
        CHECK(world.key(KeyRole::ksk).id == ksk.id);
    }
}

TEST_CASE("a first DS that was handed in unasked still protects its key") {
    KeyWorld world;
    world.parent_lag.reset();
    world.run_for(0s);
    const Bytes first = world.key(KeyRole::ksk).dnskey;
    world.set_parent({first});
    if (GENERATE(false, true))
        world.roll(KeyRole::ksk);
    else
        world.ring.unsigning = true;
    world.run_for(1000h);
    CHECK(world.dnskeys.current().signers.contains(first));
}

TEST_CASE("the parent counts only when all its servers show the whole change") {
    KeyWorld world = secure_world();
    world.parent_lag.reset();
    const Name zone = name("example.com.");
    const Bytes old = must(make_ds(zone, world.key(KeyRole::ksk).dnskey));
    const Bytes fresh = must(make_ds(zone, world.roll(KeyRole::ksk), DigestType::sha384));
    REQUIRE(world.run_until([&] { return world.ring.awaits_parent(); }));
    const auto awaits_after = [&](const std::vector<ParentAnswer>& answers) {
        KeyRing ring = world.ring;
        note_parent(ring, zone, answers, world.rules, world.now);
        return ring.awaits_parent();
    };
    CHECK(awaits_after({}));
    CHECK(awaits_after({{{fresh}, 1h}, {{old}, 1h}}));
    CHECK(awaits_after({{{old, fresh}, 1h}}));
    CHECK(awaits_after({{{}, 0s}}));
    CHECK_FALSE(awaits_after({{{fresh}, 1h}, {{fresh}, 1h}}));

    confirm_parent(world.ring, 48h, world.rules, world.now);
    CHECK(world.ring.keys.front().ds.until == world.now + 48h);
}

TEST_CASE("with peers, each wait ends by the agent's signal, and by no clock") {
    KeyWorld world = secure_world();
    world.rules.await_peers = true;
    const std::string old_id = world.key(KeyRole::zsk).id;
    const Bytes successor = world.roll(KeyRole::zsk);
    const std::string id = world.key(KeyRole::zsk).id;
    const auto signal = [&](const KeySignal& word) {
        REQUIRE(note_signal(world.ring, word));
        world.run_for(100h);
    };
    world.run_for(100h);
    CHECK(waits_of(world.ring, world.rules).front().on == Wait::On::peers);
    CHECK_FALSE(next_wakeup(world.ring, world.rules, world.now));
    CHECK_FALSE(note_signal(world.ring, {"stranger", Signal::propagated}));
    // None of these answers a wait.
    signal({id, Signal::removed});
    signal({id, Signal::propagated, "", KeyPart::signatures});
    signal({old_id, Signal::removed, "", KeyPart::signatures});
    CHECK_FALSE(world.data.current().contains(successor));

    SECTION("propagated, then removed") {
        signal({id, Signal::propagated});
        CHECK(world.data.current().contains(successor));
        CHECK(world.dnskeys.current().keys.size() == 3);
        signal({old_id, Signal::removed, "", KeyPart::signatures});
        CHECK(world.dnskeys.current().keys.size() == 2);
        CHECK(world.ring.keys.size() == 3);
        signal({old_id, Signal::removed});
        CHECK(world.ring.keys.size() == 2);
    }
    SECTION("rejected") {
        signal({id, Signal::rejected, "its tag is taken"});
        CHECK(world.key(KeyRole::zsk).id != id);
        CHECK_FALSE(world.dnskeys.current().keys.contains(successor));
    }
}

TEST_CASE("the cache model finds a bogus moment when any one wait is cut") {
    const auto [cut, role] = GENERATE(table<Cut, KeyRole>({{Cut::dnskey_ttl, KeyRole::zsk},
                                                           {Cut::dnskey_ttl, KeyRole::ksk},
                                                           {Cut::data_ttl, KeyRole::zsk},
                                                           {Cut::ds_ttl, KeyRole::ksk},
                                                           {Cut::propagation_delay, KeyRole::zsk}}));
    KeyWorld world = secure_world();
    world.cut = cut;
    world.ring.ds_cache.ttl.reset();
    world.run_for(72h);
    REQUIRE_FALSE(world.bogus_at);
    world.roll(role);
    REQUIRE(world.settle());
    CHECK(world.bogus_at);
}

TEST_CASE("no sequence of commands makes the zone bogus, and each ends where the policy says") {
    for (unsigned seed = 1; seed <= 200; ++seed) {
        CAPTURE(seed);
        std::mt19937 random(seed);
        KeyWorld world;
        world.ds_ttl = 1h * (3 + random() % 48);
        world.parent_lag = 1min * (1 + random() % 150);
        world.rules.parent_delay = 1min * (random() % 60);
        world.rules.cds = CdsPolicy::always;
        for (int action = 0; action < 25; ++action)
            take_random_action(world, random);
        world.publishing = true;
        REQUIRE(world.settle());
        if (world.ring.unsigning)
            require_unsigned(world);
        else
            require_at_rest(world);
    }
}

TEST_CASE("a restore keeps newer keys, and brings back unknown ones to retire in order") {
    KeyWorld world = secure_world();
    const KeyRing backup = world.ring;
    CHECK(merge_rings({}, backup) == backup);

    world.roll(KeyRole::zsk);
    REQUIRE(world.settle());
    CHECK(merge_rings(world.ring, backup) == world.ring);
    CHECK(merge_rings(backup, world.ring) == world.ring);

    world.rules.zsk_lifetime = 48h;
    world.run_for(40 * 24h);
    world.rules.zsk_lifetime = 0s;
    REQUIRE(world.settle());
    REQUIRE_FALSE(world.ring.knows(backup.current(KeyRole::zsk)->dnskey));
    CHECK(merge_rings(world.ring, backup) == world.ring);

    // A signer that lost everything has made new keys, while the parent still has the old DS.
    const KeyRing lost = std::exchange(world.ring, {});
    world.run_for(0s);
    REQUIRE(world.bogus_at);
    const Bytes newer = world.key(KeyRole::ksk).dnskey;
    world.ring = merge_rings(world.ring, lost);
    world.run_for(0s);
    CHECK(validates(world.ds.current(), world.dnskeys.current(), world.data.current()));
    REQUIRE(world.settle());
    CHECK(world.ds.current() == KeySet{newer});
}

TEST_CASE("a key tag collides with an equal one, and with one that it would have once revoked") {
    const Bytes key = make_dnskey(256, Algorithm::ed25519, Bytes{1, 2, 3, 4});
    CHECK(tag_collides(key, {make_dnskey(256, Algorithm::ed25519, Bytes{3, 4, 1, 2})}));
    CHECK(tag_collides(key, {make_dnskey(256, Algorithm::ed25519, Bytes{1, 130, 3, 4})}));
    CHECK_FALSE(tag_collides(key, {make_dnskey(256, Algorithm::ed25519, Bytes{1, 2, 3, 5})}));
    CHECK(key_id(key) != key_id(make_dnskey(256, Algorithm::ed25519, Bytes{3, 4, 1, 2})));
}
