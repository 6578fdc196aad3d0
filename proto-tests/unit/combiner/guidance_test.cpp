#include "combiner/merge/zone_book.h"
#include "proto-tests/unit/combiner/scene.h"

using namespace hsync;
using namespace hsync::combiner;
using namespace hsync::test;

namespace {

/// A combiner that has an agent.
struct Guided : Scene {
    void guide(const std::function<void(ledger::Guidance&)>& change) {
        ledger::Guidance guidance =
            state.mandate.present_guidance().value_or(ledger::Guidance{state.mandate.epoch});
        ++guidance.revision;
        change(guidance);
        state.mandate = follow_agent(state.mandate, guidance);
    }

    void admit(const std::string& host) {
        guide([&](ledger::Guidance& guidance) { guidance.admitted.insert(name(host)); });
    }
};

} // namespace

TEST_CASE_METHOD(Guided, "guidance releases roles, and counts only for the present epoch and revision") {
    publish(R"(servers="fox,hare" signers="fox,hare")");
    guide([](ledger::Guidance&) {});
    publish(R"(servers="fox" signers="fox")");
    const Roles both{.server = true, .signer = true};
    REQUIRE(state.mandate.roles_in_force(identity("hare")) == both);

    guide([](ledger::Guidance& guidance) { guidance = {guidance.epoch - 1, guidance.revision}; });
    guide([](ledger::Guidance& guidance) { guidance = {guidance.epoch, guidance.revision - 1}; });
    CHECK(state.mandate.roles_in_force(identity("hare")) == both);
    guide([](ledger::Guidance& guidance) { guidance.lingering.clear(); });
    CHECK_FALSE(state.mandate.roles_in_force(identity("hare")).any());
    CHECK(state.mandate.roles_in_force(identity("fox")) == both);
}

TEST_CASE_METHOD(Guided, "only admitted nameservers are applied, and the last leaver's stay until then") {
    publish(R"(servers="fox" nsmgmt="agent")");
    contribute("fox", "@ NS a.fox.test.\n@ NS b.fox.test.");
    contribute("hare", "@ NS a.hare.test.");
    admit("a.fox.test");
    CHECK(served(RRType::NS) == "a.fox.test.");

    publish(R"(servers="hare" nsmgmt="agent")");
    CHECK(served(RRType::NS) == "a.fox.test.");
    CHECK_THAT(verdict("hare", RRType::NS), Catch::Contains("not yet seen"));
    admit("a.hare.test");
    CHECK(served(RRType::NS) == "a.hare.test.");
    CHECK_THAT(verdict("fox", RRType::NS), Catch::Contains("leaving"));
}

TEST_CASE_METHOD(Guided, "a leaver's CDS is not waited for once the others cover its keys") {
    publish(R"(signers="fox,hare" parentsync="agent")");
    publish(R"(signers="fox" parentsync="agent")");
    contribute("hare", "@ DNSKEY 257 3 13 Ag==");
    contribute("fox", "@ DNSKEY 257 3 13 AQ==\n@ CDNSKEY 257 3 13 AQ==");
    CHECK(served(RRType::CDNSKEY).empty());
    contribute("fox", "@ DNSKEY 257 3 13 AQ==\n@ CDNSKEY 257 3 13 AQ==\n@ CDNSKEY 257 3 13 Ag==");
    contribute("hare", "@ DNSKEY 257 3 13 Ag==\n@ CDNSKEY 257 3 13 Aw==");
    CHECK(served(RRType::CDNSKEY) == "257 3 13 AQ==, 257 3 13 Ag==");

    publish(R"(servers="fox" parentsync="agent")");
    contribute("fox", "@ DNSKEY 257 3 13 AQ==\n@ CDNSKEY 0 3 0 AA==");
    CHECK(served(RRType::CDNSKEY) == "0 3 0 AA==");
}

TEST_CASE_METHOD(Guided, "of two keys with one tag, only one that is out already is published") {
    publish(R"(signers="fox,hare")");
    contribute("hare", "@ DNSKEY 256 3 13 AQACAA==");
    const bool is_out = GENERATE(true, false);
    if (is_out) merge();
    contribute("fox", "@ DNSKEY 256 3 13 AgABAA==");
    CHECK(served(RRType::DNSKEY) == (is_out ? "256 3 13 AQACAA==" : ""));
}

TEST_CASE("a lowered TTL counts until no nameserver can still serve it") {
    const Time now = from_unix_seconds(1'800'000'000);
    const auto with_ttl = [](int ttl) {
        return zone("z.test", fmt::format("@ 5 SOA ns host 1 1 1 1000 1\nwww {} A 192.0.2.1", ttl));
    };
    const TtlCensus before = take_census(with_ttl(900), std::nullopt);
    const auto ttl =
        largest_ttl_after(largest_ttl_after({}, before, now), take_census(with_ttl(60), before), now);
    CHECK(ttl.at(now + 999s) == 900s);
    CHECK(ttl.at(now + 1000s) == 60s);
}
