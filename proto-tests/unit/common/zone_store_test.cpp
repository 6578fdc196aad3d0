#include "common/storage/storage.h"
#include "common/storage/zone_blob.h"
#include "common/storage/zone_store.h"
#include "proto-tests/unit/support/dns.h"
#include "proto-tests/unit/support/folder.h"

#include <map>
#include <random>

using namespace hsync;
using namespace hsync::test;
using Catch::Contains;

namespace {

Node address_node(const Name& owner, uint32_t value) {
    Bytes rdata;
    put_u32(rdata, value);
    return NodeBuilder(owner).add(RRType::A, 60, rdata).build();
}

Zone small_zone(const std::string& text, uint32_t serial = 1) {
    return zone("z.test", fmt::format("@ SOA ns host {} 1 1 1 1\n{}", serial, text));
}

Zone with_next_edit(Zone version) {
    const Name owner = name(fmt::format("h{}.z.test", version.serial() % 50));
    version.nodes.set(owner, address_node(owner, version.serial()));
    version.set_serial(version.serial() + 1);
    return version;
}

struct StoredZone {
    void save(const Zone& version, JournalLimits keep = {}) {
        const std::optional<Changeset> change =
            current ? std::optional(difference(*current, version)) : std::nullopt;
        REQUIRE(zone_store::save(*database, zone_store::Side::output, version, change ? &*change : nullptr,
                                 keep));
        current = version;
    }
    Result<std::optional<zone_store::Stored>> load() const {
        return zone_store::load(*database, name("Z.test"), zone_store::Side::output);
    }

    TemporaryFolder folder;
    std::unique_ptr<Database> database =
        must(Database::open(folder.path("zones.db"), {zone_store::schema()}));
    std::optional<Zone> current;
};

} // namespace

TEST_CASE("the tree agrees with std::map through random edits, and old versions stay as they were") {
    std::mt19937 random(GENERATE(1U, 2U));
    std::map<Name, Node> model;
    NodeTree tree;
    // It grows to three levels, then shrinks to nothing.
    for (const unsigned adding : {90U, 90U, 90U, 50U, 10U, 0U, 0U}) {
        const NodeTree old_tree = tree;
        std::map<Name, Node> replayed = model;
        for (uint32_t step = 0; step < 700; ++step) {
            Name owner = name(fmt::format("h{}.z.test", random() % 3000));
            const bool add = random() % 100 < adding;
            if (!add && model.lower_bound(owner) != model.end()) owner = model.lower_bound(owner)->first;
            const Node node = add ? address_node(owner, step) : Node();
            tree.set(owner, node);
            model.erase(owner);
            if (add) model[owner] = node;
        }
        REQUIRE(old_tree.size() == replayed.size());
        NodeTree::compare(old_tree, tree, [&](const Node& before, const Node& after) {
            const Name owner = (before ? before : after).owner();
            REQUIRE((before == replayed[owner] && before != after));
            replayed[owner] = after;
            if (!after) replayed.erase(owner);
        });
        REQUIRE(replayed == model);

        REQUIRE(tree.size() == model.size());
        Node previous;
        size_t bytes = 0;
        auto cursor = tree.begin();
        for (const auto& [owner, node] : model) {
            const auto before = tree.before(owner);
            REQUIRE((*cursor == node && tree.find(owner) == node && (before ? *before : Node()) == previous));
            previous = node;
            bytes += node.bytes().size();
            ++cursor;
        }
        REQUIRE((!cursor && tree.byte_size() == bytes));
    }
}

TEST_CASE("a node joins scattered records, drops duplicates and gives an RRset its lowest TTL") {
    CHECK(dump(small_zone("WWW 600 A 192.0.2.2\nmail MX 1 a.test.\nwww 300 A 192.0.2.1\nwww 900 A "
                          "192.0.2.2\nmail MX 1 A.test.")) ==
          "z.test. 3600 IN SOA ns.z.test. host.z.test. 1 1 1 1 1\nmail.z.test. 3600 IN MX 1 A.test.\n"
          "WWW.z.test. 300 IN A 192.0.2.1\nWWW.z.test. 300 IN A 192.0.2.2\n");
    CHECK_THAT(error_of(make_zone(name("z.test"), {})), Contains("0 SOA records"));
}

TEST_CASE("a TTL with its top bit set is zero") {
    const auto [given, kept] = GENERATE(table<uint32_t, uint32_t>({{INT32_MAX, INT32_MAX}, {1U << 31, 0}}));
    Record soa = small_zone("").soa_record();
    soa.ttl = given;
    CHECK(must(make_zone(name("z.test"), {soa})).soa_record().ttl == kept);
}

TEST_CASE("a difference holds just what changed, and applying it gives the new version") {
    const Zone before = small_zone("a A 192.0.2.1\na A 192.0.2.2\na TXT x\nb MX 1 m");
    const auto [text, removed, added] = GENERATE(table<const char*, size_t, size_t>({
        {"a A 192.0.2.1\na A 192.0.2.3\na TXT x\nb MX 1 m", 1, 1},
        {"a 5 A 192.0.2.1\na 5 A 192.0.2.2\na TXT x\nb MX 1 m", 2, 2},
        {"A A 192.0.2.1\nA A 192.0.2.2\nA TXT x\nb MX 1 m", 3, 3},
        {"a A 192.0.2.1\na A 192.0.2.2\na TXT x\nb MX 1 M", 1, 1},
        {"c NSEC3 1 0 0 - 00000000 A", 4, 1},
    }));
    const Zone after = small_zone(text, 2);
    const Changeset change = difference(before, after);
    CHECK(change.removed.records().size() == removed + 1);
    CHECK(change.added.records().size() == added + 1);
    CHECK(dump(must(apply(before, change))) == dump(after));
    CHECK_THAT(error_of(apply(after, change)), Contains("starts at serial 1"));
    CHECK_THAT(error_of(apply(small_zone(""), change)), Contains("does not have"));
}

TEST_CASE("serials move forward, also across the wrap") {
    CHECK(with_forward_serial(small_zone("", 20), small_zone("", 15)).serial() == 20);
    CHECK(with_forward_serial(small_zone("", 11), small_zone("", 15)).serial() == 15);
    CHECK(with_forward_serial(small_zone("a TXT x", 11), small_zone("", 15)).serial() == 16);
    CHECK(with_forward_serial(small_zone("", 3), small_zone("", UINT32_MAX)).serial() == 3);
    CHECK(next_serial(UINT32_MAX - 5, UINT32_MAX) == 0);
}

TEST_CASE_METHOD(StoredZone, "a stored zone comes back whole, with a bounded history that leads to it") {
    CHECK_FALSE(must(load()));
    const Result<> saved = database->transaction([&] {
        save(small_zone("c NSEC3 1 0 0 - 00000000 A"));
        for (int i = 0; i < 600; ++i)
            save(with_next_edit(must(current)), {.depth = 10});
        return Result<>();
    });
    REQUIRE(saved);
    const zone_store::Stored stored = must(must(load()));
    CHECK(dump(stored.zone) == dump(must(current)));
    CHECK((stored.history.size() >= 10 && stored.history.size() < 300));
    auto serial = static_cast<uint32_t>(stored.zone.serial() - stored.history.size());
    for (const auto& change : stored.history)
        REQUIRE(change->removed.serial() == serial++);
}

TEST_CASE_METHOD(StoredZone, "damage to a stored zone is noticed") {
    save(small_zone("a TXT abcdefgh"));
    save(with_next_edit(must(current)));
    REQUIRE(database->run(GENERATE("UPDATE snapshots SET nodes = substr(nodes, 1, length(nodes) - 1) || 'X'",
                                   "DELETE FROM snapshots", "DELETE FROM changes")));
    CHECK_THAT(error_of(load()), Contains("is damaged"));
}

TEST_CASE_METHOD(StoredZone, "a snapshot that is written ahead counts only once it is saved") {
    using namespace zone_store;
    const auto stage = [&](const Zone& version) {
        const int64_t place = must(must(begin_staging(*database, Side::output, version, nullptr)));
        zone_blob::Encoder encoder(version);
        for (int64_t number = 0; const auto piece = encoder.next(); ++number)
            REQUIRE(stage_piece(*database, place, number, *piece));
    };
    save(small_zone("a TXT first"));
    save(with_next_edit(must(current)));
    const Zone edited = with_next_edit(must(current));
    const Changeset small = difference(must(current), edited);
    CHECK_FALSE(must(begin_staging(*database, Side::output, edited, &small)));

    std::string text = "c NSEC3 1 0 0 - 00000000 A\n";
    for (int host = 0; host < 1500; ++host)
        text += fmt::format("t{} TXT {}\n", host, std::string(200, 'x'));
    const Zone large = small_zone(text, 9);
    const Changeset change = difference(must(current), large);
    CHECK_THAT(error_of(database->transaction(
                   [&] { return zone_store::save(*database, Side::output, large, &change, {}, true); })),
               Contains("is gone"));

    // As after a crash, this one is left behind.
    stage(small_zone("a TXT abandoned", 9));
    stage(large);
    CHECK(dump(must(must(load())).zone) == dump(must(current)));
    REQUIRE(zone_store::save(*database, Side::output, large, &change, {}, true));
    const Stored stored = must(must(load()));
    CHECK(dump(stored.zone) == dump(large));
    CHECK(stored.history.size() == 2);
}

TEST_CASE("a database is migrated step by step, and one from a newer release is refused") {
    const TemporaryFolder folder;
    const std::string path = folder.path("test.db");
    const Schema first{"part", {"CREATE TABLE t (a); INSERT INTO t VALUES (7)"}};
    const Schema second{"part", {first.steps[0], "ALTER TABLE t ADD b DEFAULT 8"}};
    REQUIRE(Database::open(path, {first}));
    int64_t sum = 0;
    REQUIRE(must(Database::open(path, {second}))->query("SELECT a + b FROM t", {}, [&](const Row& row) {
        sum += row.integer(0);
        return Result<>();
    }));
    CHECK(sum == 15);
    CHECK_THAT(error_of(Database::open(path, {first})), Contains("newer release"));
    CHECK(std::filesystem::status(path).permissions() == std::filesystem::perms{0600});
    CHECK_THAT(error_of(Database::open(folder.write("junk.db", std::string(9000, 'x')), {first})),
               Contains("not a database"));
}

TEST_CASE("a write that fails is undone, and does not take its neighbours with it") {
    const TemporaryFolder folder;
    Loop loop;
    const auto storage =
        must(Storage::open(loop, folder.path("test.db"), {{"part", {"CREATE TABLE t (a UNIQUE)"}}}));
    std::vector<bool> results;
    for (const int64_t value : {1, 2, 1, 3}) {
        const auto insert = [value,
                             second = static_cast<int64_t>(value + 10)](Database& database) -> Result<> {
            TRY(database.run("INSERT INTO t VALUES (NULL)"));
            return database.run("INSERT INTO t VALUES (?), (?)", {value, second});
        };
        storage->write(insert, [&](const Result<>& result) {
            results.push_back(static_cast<bool>(result));
            if (results.size() == 4) loop.stop();
        });
    }
    loop.run();
    CHECK(results == std::vector{true, true, false, true});

    REQUIRE(copy_database(storage->path(), folder.path("copy.db")));
    int64_t rows = 0;
    REQUIRE(must(Database::open(folder.path("copy.db"), {}))->query("SELECT a FROM t", {}, [&](const Row&) {
        ++rows;
        return Result<>();
    }));
    CHECK(rows == 9);
}
