#include "common/catalog/catalog.h"
#include "common/xfr/refresh_schedule.h"
#include "common/xfr/transfer_reader.h"
#include "common/xfr/transfer_writer.h"
#include "common/xfr/turnstile.h"
#include "proto-tests/unit/support/dns.h"

using namespace hsync;
using namespace hsync::test;
using Catch::Contains;

namespace {

std::string soa_line(uint32_t serial) {
    return fmt::format("@ SOA ns host {} 1 1 1 1\n", serial);
}

Zone version_of(uint32_t serial, const std::string& text) {
    return zone("z.test", soa_line(serial) + text);
}

/// Feeds the records one to a message, as the most awkward primaries do.
Result<Transferred> receive_text(const std::string& text, const std::optional<Zone>& base,
                                 TransferOptions options = {}) {
    TransferReader reader(name("z.test"), base, options);
    for (const Record& each : must(parse_records(text, name("z.test"))))
        TRY(reader.read(Message{.answer = {each}}));
    return reader.finish();
}

Transferred receive_from(TransferWriter writer, const std::optional<Zone>& base, size_t limit) {
    TransferReader reader(name("z.test"), base, {});
    while (const auto wire = must(writer.next(limit))) {
        REQUIRE(wire->size() <= limit);
        REQUIRE(reader.read(must(parse_message(*wire))));
    }
    return must(reader.finish());
}

Result<CatalogMembers> catalog_of(const std::string& text) {
    return read_catalog(version_of(1, text));
}

} // namespace

TEST_CASE("a whole zone in answer to IXFR replaces the old one, with one SOA") {
    const Transferred result = must(
        receive_text(soa_line(2) + "@ NS ns\nns A 192.0.2.1\n" + soa_line(2), version_of(1, "old TXT x")));
    CHECK(result.kind == Transferred::Kind::full);
    CHECK(dump(result.zone) == dump(version_of(2, "@ NS ns\nns A 192.0.2.1")));
    CHECK(dump(must(receive_text(soa_line(2) + soa_line(2), version_of(1, "old TXT x"))).zone) ==
          dump(version_of(2, "")));
}

TEST_CASE("a consolidated IXFR gives the same zone as its steps") {
    const Zone base = version_of(1, "a TXT 1");
    const std::string steps = soa_line(1) + "a TXT 1\n" + soa_line(2) + "a TXT 2\n" + soa_line(2) +
                              soa_line(3) + "b TXT 3\n" + soa_line(3) + "a TXT 2\n" + soa_line(4) +
                              "a TXT 4\n";
    const std::string consolidated = soa_line(1) + "a TXT 1\n" + soa_line(4) + "a TXT 4\nb TXT 3\n";
    const std::string& changes = GENERATE(true, false) ? steps : consolidated;
    const Transferred result = must(receive_text(soa_line(4) + changes + soa_line(4), base));
    CHECK(result.kind == Transferred::Kind::incremental);
    CHECK(dump(result.zone) == dump(version_of(4, "a TXT 4\nb TXT 3")));
}

TEST_CASE("a lone SOA that is not newer means up to date") {
    CHECK(must(receive_text(soa_line(1), version_of(1, ""))).kind == Transferred::Kind::up_to_date);
}

TEST_CASE("broken transfers are errors") {
    const Zone base = version_of(1, "a TXT 1");
    const auto refused = [&](const std::string& text) { return error_of(receive_text(text, base)); };
    CHECK_THAT(refused(soa_line(2)), Contains("before the closing SOA"));
    CHECK_THAT(refused(soa_line(2) + "a TXT 2\n"), Contains("before the closing SOA"));
    CHECK_THAT(refused("a TXT 2\n"), Contains("does not begin"));
    CHECK_THAT(refused(soa_line(2) + "a TXT 2\n" + soa_line(3)), Contains("closes with 3"));
    CHECK_THAT(refused(soa_line(2) + "a TXT 2\n" + soa_line(2) + "b TXT 2\n"),
               Contains("follow the closing"));
    CHECK_THAT(refused(soa_line(2) + "sub SOA ns host 1 1 1 1 1\n"), Contains("below the apex"));
    CHECK_THAT(refused(soa_line(2) + "a TYPE255 \\# 0\n"), Contains("cannot hold"));
    CHECK_THAT(refused(soa_line(3) + soa_line(2) + soa_line(3) + soa_line(3)),
               Contains("starts at serial 2"));
    CHECK_THAT(refused(soa_line(2) + soa_line(1) + "x TXT 1\n" + soa_line(2) + soa_line(2)),
               Contains("does not have"));
    CHECK_THAT(error_of(receive_text(soa_line(2) + "a TXT 2\n" + soa_line(2), {}, {.size_limit = 60})),
               Contains("limit of 60"));
}

TEST_CASE("records outside the zone are dropped and counted") {
    const Transferred result = must(receive_text(soa_line(1) + "a.com. A 192.0.2.1\n" + soa_line(1), {}));
    CHECK(result.out_of_zone == 1);
    CHECK(result.zone.nodes.size() == 1);
}

TEST_CASE("an apex-only copy keeps the largest TTL of what it drops") {
    const TransferOptions options{.apex_only = true};
    const Transferred full =
        must(receive_text(soa_line(1) + "@ NS ns\na 9000 TXT 1\n" + soa_line(1), {}, options));
    CHECK((full.zone.nodes.size() == 1 && full.largest_ttl == 9000));
    const Transferred next = must(
        receive_text(soa_line(2) + soa_line(1) + "a 9000 TXT 1\n" + soa_line(2) + "@ NS ns2\n" + soa_line(2),
                     full.zone, options));
    CHECK(dump(next.zone) == dump(version_of(2, "@ NS ns\n@ NS ns2")));
}

TEST_CASE("what the writer sends, the reader gets, whatever the message size") {
    std::string text = "c NSEC3 1 0 0 - 00000000 A\n";
    for (int i = 0; i < 300; ++i)
        text += fmt::format("big TXT {}\nH{} MX 1 Mail{}\n", i, i, i % 7);
    const Zone first = version_of(1, "gone TXT x");
    const Zone second = version_of(2, text);
    const Zone third = version_of(3, text + "new TXT y");
    const Message request = make_request(Opcode::query, first.origin, RRType::IXFR);
    const size_t limit = GENERATE(100U, 700U, 65535U);

    Journal journal;
    journal.append(std::make_shared<Changeset>(difference(first, second)));
    journal.append(std::make_shared<Changeset>(difference(second, third)));
    CHECK(dump(receive_from({request, third}, {}, limit).zone) == dump(third));
    CHECK(dump(receive_from({request, third, journal.since(1)}, first, limit).zone) == dump(third));
    CHECK(receive_from({request, third, journal.since(2)}, second, limit).records == 5);
    CHECK_THAT(error_of(TransferWriter(request, third).next(30)), Contains("too large"));
}

TEST_CASE("the journal forgets its oldest changes at either limit") {
    Journal journal;
    for (uint32_t serial = 1; serial < 6; ++serial)
        journal.append(
            std::make_shared<Changeset>(difference(version_of(serial, ""), version_of(serial + 1, ""))));
    journal.set_limits({.depth = 3});
    CHECK((journal.since(2).empty() && journal.since(3).size() == 3));
    journal.set_limits({.bytes = journal.since(5).front()->byte_size()});
    CHECK(journal.depth() == 1);
    journal.append(nullptr);
    CHECK(journal.depth() == 0);
}

TEST_CASE("refresh, retry and expiry follow the SOA") {
    const Time start = from_unix_seconds(1000);
    RefreshSchedule schedule;
    CHECK_FALSE(schedule.expired(start + 1000h));
    CHECK(schedule.succeeded({.refresh = 100, .retry = 5, .expire = 1000}, start) == 100s);
    for (const Duration expected : {1s, 2s, 4s, 5s, 5s})
        CHECK(schedule.failed() == expected);
    CHECK((!schedule.expired(start + 999s) && schedule.expired(start + 1000s)));
    CHECK(schedule.succeeded({.refresh = 100, .expire = 60}, start) == 30s);
    CHECK(schedule.succeeded({}, start) == 1s);
}

TEST_CASE("the turnstile admits a few to each server, in order") {
    Loop loop;
    Turnstile turnstile(loop, 2);
    std::string admitted;
    const auto enter = [&](const char* server, char who) {
        return turnstile.enter(must(Address::parse(server)), [&, who] { admitted += who; });
    };
    const auto settle = [&] {
        loop.post([&] { loop.stop(); });
        loop.run();
    };
    std::vector passes{enter("127.0.0.1", 'a'), enter("127.0.0.1", 'b'), enter("127.0.0.1", 'c'),
                       enter("127.0.0.1", 'd'), enter("127.0.0.2", 'e')};
    settle();
    CHECK(admitted == "abe");
    passes[2].reset();
    passes[0].reset();
    settle();
    CHECK(admitted == "abed");
}

TEST_CASE("a catalog's members and groups are read, and unknown records ignored") {
    const CatalogMembers expected{{name("a.test"), {"one", {"gold"}}}, {name("b.test"), {"two", {}}}};
    CHECK(must(catalog_of(
              "version TXT 2\nONE.zones PTR A.test.\ngroup.one.zones TXT gold\ntwo.zones PTR b.test.\n"
              "coo.two.zones PTR other.\nx.ext.two.zones A 192.0.2.1\nthree.zones TXT x")) == expected);

    Zone generated{name("z.test"), must(catalog_nodes(name("z.test"), expected))};
    CHECK(must(read_catalog(generated)) == expected);
    CHECK(catalog_label(name("A.test")) == catalog_label(name("a.test")));
    CHECK(catalog_label(name("a.test")) != catalog_label(name("b.test")));
}

TEST_CASE("broken catalogs are errors") {
    for (const char* version : {"", "version TXT 1", "version TXT 2\nversion TXT 3"})
        CHECK_THAT(error_of(catalog_of(version)), Contains("version"));
    CHECK_THAT(error_of(catalog_of("version TXT 2\na.zones PTR a.\na.zones PTR b.")),
               Contains("more than one PTR"));
    CHECK_THAT(error_of(catalog_of("version TXT 2\na.zones PTR a.\nb.zones PTR A.")), Contains("twice"));
}
