#include "combiner/contributions/store.h"
#include "common/ledger/names.h"
#include "proto-tests/unit/combiner/scene.h"
#include "proto-tests/unit/support/folder.h"

using namespace hsync;
using namespace hsync::combiner;
using namespace hsync::test;
using Catch::Contains;

namespace {

struct Updates : Scene {
    Updates() { publish(R"(servers="fox,hare" signers="fox,hare" auditors="owl" suffix="ns")"); }

    UpdatePlan send(const Name& target, std::vector<Record> changes) {
        Message update = make_request(Opcode::update, target, RRType::SOA);
        update.authority = std::move(changes);
        UpdatePlan plan = plan_update(
            update, identity("fox"), [&](const Name& wanted) { return wanted == origin ? &state : nullptr; });
        for (const Write& write : plan.writes)
            state.contributions[write.origin] = write.held;
        return plan;
    }

    UpdatePlan offer(const std::string& label, uint64_t version, const std::string& text) {
        const ledger::Contribution contribution{version, must(parse_records(text, origin))};
        return send(ledger::combiner_origin(),
                    must(ledger::contribution_update(origin, identity(label), contribution)));
    }

    UpdatePlan add_plainly(const std::string& text) {
        return send(origin, must(parse_records(text, origin)));
    }

    const Held& held(const std::string& label) const { return state.contributions.at(identity(label)); }
    std::vector<Record> records(const std::string& text) const { return must(parse_records(text, origin)); }
};

} // namespace

TEST_CASE_METHOD(Updates,
                 "a contribution replaces the earlier one whole, and a replayed one changes nothing") {
    REQUIRE(offer("hare", 10, "@ NS a.ns\na.ns A 192.0.2.1\n@ DNSKEY 256 3 13 AQ==").writes.size() == 1);
    REQUIRE(offer("hare", 11, "@ DNSKEY 256 3 13 Ag==").writes.size() == 1);
    for (const uint64_t stale : {10U, 11U}) {
        const UpdatePlan plan = offer("hare", stale, "@ DNSKEY 256 3 13 AQ==");
        CHECK((plan.rcode == Rcode::noerror && plan.writes.empty()));
    }
    CHECK(held("hare") == Held{{11, records("@ DNSKEY 256 3 13 Ag==")}});
}

TEST_CASE_METHOD(Updates, "auditors and strangers are rejected, and nothing of theirs is kept") {
    const auto [label, reason] =
        GENERATE(table<const char*, const char*>({{"owl", "auditor"}, {"elk", "no HSYNC record"}}));
    CHECK(offer(label, 1, "@ DNSKEY 256 3 13 AQ==").rcode == Rcode::noerror);
    CHECK(held(label).contribution.records.empty());
    CHECK(served(RRType::DNSKEY).empty());
    CHECK_THAT(verdict(label, RRType::DNSKEY), Contains("rejected") && Contains(reason));
}

TEST_CASE_METHOD(Updates, "a rejected version is taken once the intent allows it") {
    offer("owl", 1, "@ DNSKEY 256 3 13 AQ==");
    publish(R"(signers="fox,owl")");
    offer("owl", 1, "@ DNSKEY 256 3 13 AQ==");
    CHECK(served(RRType::DNSKEY) == "256 3 13 AQ==");
}

TEST_CASE_METHOD(Updates, "each RRset is judged alone, and a rejected one leaves its predecessor in place") {
    std::string too_many;
    for (int i = 0; i < 33; ++i)
        too_many += fmt::format("@ DNSKEY {} 3 13 AQ==\n", i);
    const auto [text, type, reason] = GENERATE_COPY(table<std::string, RRType, const char*>({
        {"@ MX 1 mail", RRType::MX, "cannot be contributed"},
        {"@ TXT hello", RRType::TXT, "cannot be contributed"},
        {"www A 192.0.2.9", RRType::A, "neither the apex nor below"},
        {"ns A 192.0.2.9", RRType::A, "neither the apex nor below"},
        {"a.ns DNSKEY 256 3 13 Ag==", RRType::DNSKEY, "only A and AAAA"},
        {"@ DNSKEY 256 2 13 Ag==", RRType::DNSKEY, "malformed"},
        {"@ CDS 1 13 2 0102", RRType::CDS, "malformed"},
        {"@ CSYNC \\# 9 000000000001000100", RRType::CSYNC, "malformed"},
        {"@ CSYNC 1 1 NS\n@ CSYNC 2 1 NS", RRType::CSYNC, "only one"},
        {too_many, RRType::DNSKEY, "limit"},
    }));
    offer("hare", 1, "@ DNSKEY 256 3 13 AQ==");
    offer("hare", 2, text + "\n@ NS ns.hare.test.");
    REQUIRE(held("hare").rejected.size() == 1);
    CHECK_THAT(held("hare").rejected.at(type), Contains(reason));
    CHECK(held("hare").contribution.records == records(type == RRType::DNSKEY
                                                           ? "@ NS ns.hare.test.\n@ DNSKEY 256 3 13 AQ=="
                                                           : "@ NS ns.hare.test."));
}

TEST_CASE_METHOD(Updates, "a plain UPDATE edits the local provider's contribution") {
    REQUIRE(add_plainly("@ NS a.test.\n@ NS b.test.\n@ KEY 512 3 13 AQ==").rcode == Rcode::noerror);
    Record removal = records("@ 0 NS A.test.").front();
    removal.rclass = RRClass::NONE;
    send(origin, {removal,
                  {.owner = origin, .type = RRType::KEY, .rclass = RRClass::ANY},
                  records("@ 7 NS c.test.").front()});
    CHECK(held("fox") == Held{{2, records("@ 7 NS b.test.\n@ 7 NS c.test.")}});
}

TEST_CASE_METHOD(Updates, "a plain UPDATE with anything wrong is refused whole") {
    CHECK(add_plainly("@ NS a.test.\n@ MX 1 mail").rcode == Rcode::refused);
    CHECK(add_plainly("@ NS a.test.\nwww A 192.0.2.1").rcode == Rcode::refused);
    CHECK(add_plainly("@ NS a.test.\n@ CDS 1 13 2 00").rcode == Rcode::refused);
    CHECK(add_plainly("other.test. NS a.test.").rcode == Rcode::notzone);
    CHECK(send(origin, {{.owner = name("www.z.test"), .type = RRType::ANY, .rclass = RRClass::ANY}}).rcode ==
          Rcode::refused);
    CHECK(send(origin, {{.owner = origin, .type = RRType::NS, .ttl = 1, .rclass = RRClass::ANY}}).rcode ==
          Rcode::formerr);
    CHECK(send(name("other.test"), {}).rcode == Rcode::notauth);
    CHECK(state.contributions.empty());
}

TEST_CASE_METHOD(Updates, "the ledger takes nothing but contributions to its zones") {
    const char* line = GENERATE("_zone.z.test TXT in-force agent.elk.test. signer",
                                "a._from.other.test NS a.test.", "x TXT y");
    CHECK(send(ledger::combiner_origin(), must(parse_records(line, ledger::combiner_origin()))).rcode ==
          Rcode::refused);
}

TEST_CASE_METHOD(Updates, "contributions and the mandate come back from the database") {
    const TemporaryFolder folder;
    const auto database = must(Database::open(folder.path("zones.db"), {store::schema()}));
    publish(R"(servers="fox" signers="fox" suffix="ns")");
    state.mandate.ns_taken_over = true;
    state.mandate.largest_ttl = {5s, 60s, from_unix_seconds(1'800'000'000)};
    state.mandate.guidance = {2, 1, {}, {name("ns1.fox.test")}, true, true, {{"a", "b"}}};
    REQUIRE(store::save_mandate(*database, origin, state.mandate));
    for (const char* label : {"hare", "elk"})
        REQUIRE(store::save_contribution(
            *database, offer(label, 7, "@ NS A.ns\na.ns A 192.0.2.1\n@ MX 1 .").writes.at(0)));

    const ZoneState loaded = must(store::load(*database, origin, {}));
    CHECK(loaded.mandate == state.mandate);
    CHECK(loaded.contributions == state.contributions);
    REQUIRE(store::drop_contribution(*database, origin, identity("elk")));
    CHECK(must(store::load(*database, origin, {})).contributions.size() == 1);
}

TEST_CASE_METHOD(Updates,
                 "a type that our own policy refuses keeps its earlier records, until it is let in") {
    offer("hare", 1, "@ NS a.test.");
    ledger::Contribution next{2, records("@ NS b.test.\n@ DNSKEY 256 3 13 AQ=="), {{RRType::NS, "not here"}}};
    send(ledger::combiner_origin(), must(ledger::contribution_update(origin, identity("hare"), next)));
    CHECK(held("hare") ==
          Held{{2, records("@ NS a.test.\n@ DNSKEY 256 3 13 AQ==")}, {{RRType::NS, "not here"}}});
    next.refusals.clear();
    send(ledger::combiner_origin(), must(ledger::contribution_update(origin, identity("hare"), next)));
    CHECK(held("hare") == Held{next});
}
