#include "combiner/policy/edit_policy.h"
#include "proto-tests/unit/combiner/scene.h"

using namespace hsync;
using namespace hsync::combiner;
using namespace hsync::test;
using Catch::Contains;

namespace {

constexpr const char* both_sign =
    R"(servers="fox,hare" signers="fox,hare" nsmgmt="agent" parentsync="agent")";
constexpr const char* upstream_signatures =
    "@ RRSIG SOA 13 2 3600 20300101000000 20200101000000 1 z.test. AA==\n"
    "@ DNSKEY 256 3 13 CQ==\n@ CDS 9 13 9 09\n@ NSEC www SOA\nwww NSEC @ A\n"
    "h NSEC3 1 0 0 - 00000000 A\n";

} // namespace

TEST_CASE_METHOD(Scene, "every combination of Table 1's conditions") {
    // The signers, nsmgmt and parentsync, and the types that then reach the zone, written out from the draft.
    const auto [signers, nsmgmt, parentsync, expected] =
        GENERATE(table<const char*, const char*, const char*, const char*>({
            {"", "owner", "owner", ""},
            {"", "owner", "agent", "KEY"},
            {"", "agent", "owner", "NS"},
            {"", "agent", "agent", "NS KEY"},
            {"hare", "owner", "owner", ""},
            {"hare", "owner", "agent", ""},
            {"hare", "agent", "owner", ""},
            {"hare", "agent", "agent", ""},
            {"fox,hare", "owner", "owner", "DNSKEY"},
            {"fox,hare", "owner", "agent", "KEY DNSKEY CDS CDNSKEY CSYNC"},
            {"fox,hare", "agent", "owner", "NS DNSKEY"},
            {"fox,hare", "agent", "agent", "NS KEY DNSKEY CDS CDNSKEY CSYNC"},
        }));
    publish(fmt::format(R"(servers="fox,hare" signers="{}" nsmgmt="{}" parentsync="{}")", signers, nsmgmt,
                        parentsync));
    const std::string all = "@ NS ns.new.test.\n@ KEY 512 3 13 AQ==\n@ DNSKEY 256 3 13 AQ==\n@ CDS 1 13 9 "
                            "01\n@ CDNSKEY 257 3 13 AQ==\n@ CSYNC 0 1 NS";
    contribute("fox", all);
    contribute("hare", all);

    std::vector<std::string> applied;
    for (const Record& each : must(parse_records(all, origin))) {
        const bool in_zone = merge().apex().rdatas(each.type) == std::vector<Bytes>{each.rdata};
        if (in_zone) applied.push_back(to_text(each.type));
        CHECK_THAT(verdict("hare", each.type),
                   Catch::StartsWith(in_zone ? "applied" : "persisted-not-applied: "));
    }
    CHECK(join(applied, " ") == expected);
}

TEST_CASE("Table 1 for a signer of an unsigned zone, which no intent leads to") {
    for (const Manager nsmgmt : {Manager::owner, Manager::agent}) {
        for (const Manager parentsync : {Manager::owner, Manager::agent}) {
            const Conditions conditions{false, true, nsmgmt, parentsync};
            CHECK(may_apply(RRType::NS, conditions) == (nsmgmt == Manager::agent));
            CHECK(may_apply(RRType::KEY, conditions) == (parentsync == Manager::agent));
            for (const RRType type : {RRType::DNSKEY, RRType::CDS, RRType::CSYNC, RRType::MX})
                CHECK_FALSE(may_apply(type, conditions));
        }
    }
}

TEST_CASE_METHOD(Scene, "a zone without intent passes as it is") {
    publish("", "@ ZONEMD 1 1 1 00112233445566778899aabb");
    CHECK(merge().is_copy_of(input));
}

TEST_CASE_METHOD(Scene, "keys join the owner's under one TTL, and a changed zone loses its ZONEMD") {
    publish(both_sign, "@ DNSKEY 256 3 13 CQ==\n@ ZONEMD 1 1 1 00112233445566778899aabb");
    contribute("hare", "@ 300 DNSKEY 256 3 13 AQ==");
    CHECK(served(RRType::DNSKEY) == "256 3 13 AQ==, 256 3 13 CQ==");
    CHECK(must(merge().apex().find(RRType::DNSKEY)).ttl() == 300);
    CHECK(served(RRType::ZONEMD).empty());
}

TEST_CASE_METHOD(Scene, "the serial moves with each change and only then") {
    publish(both_sign);
    CHECK(merge().serial() == 1);
    contribute("hare", "@ DNSKEY 256 3 13 AQ==");
    CHECK(merge().serial() == 2);
    CHECK(merge().serial() == 2);
    publish(both_sign, "new TXT x");
    CHECK(merge().serial() == 3);
    CHECK(served(RRType::DNSKEY) == "256 3 13 AQ==");
}

TEST_CASE_METHOD(Scene, "a staged provider's data is stored, and applied once it gets a role") {
    publish(both_sign);
    contribute("owl", "@ DNSKEY 256 3 13 Aw==");
    CHECK(served(RRType::DNSKEY).empty());
    CHECK_THAT(verdict("owl", RRType::DNSKEY),
               Contains("persisted-not-applied") && Contains("neither serves nor signs"));
    publish(R"(servers="fox,owl" signers="fox")");
    CHECK(served(RRType::DNSKEY).empty());
    publish(R"(signers="FOX,owl")");
    CHECK(served(RRType::DNSKEY) == "256 3 13 Aw==");
}

TEST_CASE_METHOD(Scene,
                 "the owner's NS records stay until every server has contributed, and NS is never empty") {
    publish(both_sign);
    contribute("fox", "@ NS ns.fox.test.");
    CHECK(served(RRType::NS) == "ns.owner.test.");
    CHECK_THAT(verdict("fox", RRType::NS), Contains("wait for agent.hare.test."));
    contribute("hare", "@ NS ns.hare.test.");
    CHECK(served(RRType::NS) == "ns.fox.test., ns.hare.test.");

    SECTION("a newcomer does not bring the owner's back") {
        publish(R"(servers="fox,hare,owl" signers="fox,hare" nsmgmt="agent")");
        CHECK(served(RRType::NS) == "ns.fox.test., ns.hare.test.");
    }
    SECTION("a server that is removed leaves the RRset") {
        publish(R"(servers="fox" signers="fox,hare" nsmgmt="agent")");
        CHECK(served(RRType::NS) == "ns.fox.test.");
    }
    SECTION("nor does a signer's wind-down, at a provider that does not sign") {
        publish(R"(servers="fox,hare" signers="hare" nsmgmt="agent")");
        state.mandate = must(release_signer(state.mandate, identity("fox")));
        CHECK(served(RRType::NS) == "ns.owner.test.");
        publish(R"(servers="fox,hare" nsmgmt="agent")");
        REQUIRE(state.mandate.roles_in_force(identity("hare")).signer);
        CHECK(served(RRType::NS) == "ns.fox.test., ns.hare.test.");
    }
    SECTION("with all withdrawn, the owner's return") {
        state.contributions.clear();
        CHECK(served(RRType::NS) == "ns.owner.test.");
    }
    SECTION("the owner can take them back") {
        publish(R"(servers="fox,hare" signers="fox,hare")");
        CHECK(served(RRType::NS) == "ns.owner.test.");
        CHECK_FALSE(state.mandate.ns_taken_over);
    }
}

TEST_CASE_METHOD(Scene, "nameservers inside the zone need the suffix, an address and a free name") {
    const std::string with_suffix = R"(servers="fox,hare" nsmgmt="agent" suffix="ns")";
    publish(with_suffix, "taken.ns TXT x\ncut.ns NS elsewhere.test.");
    contribute("fox", "@ NS a.ns\na.ns A 192.0.2.1");
    contribute("hare", "@ NS b.ns\nb.ns AAAA 2001:db8::1");
    CHECK(served(RRType::NS) == "a.ns.z.test., b.ns.z.test.");
    CHECK(served(RRType::AAAA, "b.ns.z.test") == "2001:db8::1");

    const auto [text, reason] = GENERATE(table<const char*, const char*>({
        {"@ NS www", "not below the owner's suffix"},
        {"@ NS b.ns", "without an address"},
        {"@ NS a.ns\na.ns A 192.0.2.9", "in use"},
        {"@ NS taken.ns\ntaken.ns A 192.0.2.9", "in use"},
        {"@ NS b.cut.ns\nb.cut.ns A 192.0.2.9", "hidden by"},
    }));
    const bool has_another = GENERATE(false, true);
    contribute("hare", std::string(text) + (has_another ? "\n@ NS c.ns\nc.ns A 192.0.2.3" : ""));
    CHECK(served(RRType::NS) == (has_another ? "a.ns.z.test., c.ns.z.test." : "a.ns.z.test."));
    CHECK_THAT(verdict("hare", RRType::NS), Contains(reason));
    CHECK_THAT(dump(merge()), !Contains("192.0.2.9"));
}

TEST_CASE_METHOD(Scene, "a provider's other nameservers outlast the suffix, and a stray address") {
    publish(R"(servers="fox" nsmgmt="agent" suffix="ns")");
    contribute("fox", "@ NS ns.fox.test.\n@ NS a.ns\na.ns A 192.0.2.1\nshop.ns A 192.0.2.9");
    CHECK(served(RRType::A, "a.ns.z.test") == "192.0.2.1");
    CHECK_THAT(verdict("fox", RRType::A), Contains("not one of its nameservers"));
    CHECK_THAT(dump(merge()), !Contains("192.0.2.9"));

    publish(R"(servers="fox" nsmgmt="agent")");
    CHECK(served(RRType::NS) == "ns.fox.test.");
    CHECK_THAT(verdict("fox", RRType::NS), Contains("not below the owner's suffix"));
}

TEST_CASE_METHOD(Scene, "CDS appears only when it covers every signer, and the delete record stands alone") {
    publish(both_sign);
    contribute("hare", "@ CDS 2 13 9 02");
    CHECK(served(RRType::CDS).empty());
    contribute("fox", "@ CDS 1 13 9 01");
    CHECK(served(RRType::CDS) == "1 13 9 01, 2 13 9 02");
    contribute("fox", "@ CDS 0 0 0 00");
    CHECK(served(RRType::CDS).empty());
    contribute("hare", "@ CDS 0 0 0 00");
    CHECK(served(RRType::CDS) == "0 0 0 00");
}

TEST_CASE_METHOD(Scene, "CSYNC is one record, never a union") {
    publish(both_sign, "@ CSYNC 9 1 A");
    contribute("hare", "@ CSYNC 2 1 NS");
    contribute("fox", "@ CSYNC 1 1 NS");
    CHECK(served(RRType::CSYNC) == "1 1 NS");
    CHECK_THAT(verdict("hare", RRType::CSYNC), Contains("agent.fox.test."));
}

TEST_CASE_METHOD(Scene, "a signed input is relayed untouched until we sign, and then stripped") {
    publish(R"(servers="fox,hare" signers="hare" nsmgmt="agent")", upstream_signatures);
    contribute("hare", "@ DNSKEY 256 3 13 Ag==\n@ NS ns.hare.test.");
    output = input;
    output->set_serial(50);
    CHECK(merge().is_copy_of(input));

    publish(both_sign, upstream_signatures);
    CHECK_THAT(dump(merge()),
               !Contains("RRSIG") && !Contains("NSEC") && !Contains("CDS") && Contains("www.z.test."));
    CHECK(served(RRType::DNSKEY) == "256 3 13 Ag==, 256 3 13 CQ==");
    contribute("fox", "@ DNSKEY 256 3 13 AQ==");
    CHECK(served(RRType::DNSKEY) == "256 3 13 AQ==, 256 3 13 Ag==");

    publish(both_sign, std::string(upstream_signatures) + "new TXT x\nnew NSEC @ TXT");
    CHECK_THAT(dump(merge()), Contains("new.z.test. 3600 IN TXT") && !Contains("NSEC"));
    CHECK(dump(must(merged.stripped).bare) == dump(strip(input, std::nullopt).bare));
}

TEST_CASE_METHOD(Scene, "a signer's role and keys last until they are released") {
    publish(both_sign);
    contribute("hare", "@ DNSKEY 256 3 13 Ag==");
    CHECK_THAT(error_of(release_signer(state.mandate, identity("hare"))), Contains("still lists"));

    publish(R"(servers="fox" signers="fox")");
    if (GENERATE(false, true)) {
        // The owner deletes the HSYNC record at once, too.
        const Bytes fox_alone = input.apex().rdatas(PrivateTypes().hsync).front();
        input.nodes.set(origin, NodeBuilder(input.apex()).set(PrivateTypes().hsync, 5, {fox_alone}).build());
        follow();
        REQUIRE(must(state.mandate.intent).providers.size() == 1);
    }
    CHECK(served(RRType::DNSKEY) == "256 3 13 Ag==");
    state.mandate = must(release_signer(state.mandate, identity("hare")));
    follow();
    CHECK(served(RRType::DNSKEY).empty());
}

TEST_CASE_METHOD(Scene, "broken or vanished intent changes nothing, and other data still flows") {
    publish(both_sign);
    contribute("hare", "@ DNSKEY 256 3 13 Ag==");
    const Mandate good = state.mandate;
    CHECK_THAT(error_of(forget_intent(good, input.apex(), {})), Contains("still has"));

    const bool vanished = GENERATE(false, true);
    publish(vanished ? "" : R"(signers="owl")",
            vanished ? "new TXT x" : "new TXT x\n@ TYPE65286 \\# 4 00060000");
    CHECK_THAT(state.mandate.problem, Contains(vanished ? "vanished" : "HSYNCPARAM"));
    CHECK((state.mandate.in_force == good.in_force && state.mandate.intent == good.intent));
    CHECK(served(RRType::DNSKEY) == "256 3 13 Ag==");
    CHECK(served(RRType::TXT, "new.z.test") == "\"x\"");

    publish(both_sign);
    CHECK(state.mandate.problem.empty());
}
