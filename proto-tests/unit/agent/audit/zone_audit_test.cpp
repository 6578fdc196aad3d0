#include "agent/audit/daemon/webhook.h"
#include "agent/audit/rules/zone_audit.h"
#include "proto-tests/unit/agent/receiver/support.h"

namespace hsync::agent::audit {
namespace {

using Catch::Contains;
using receiver::noon;
using receiver::ZoneKey;
using test::must;
using test::name;
using Lines = std::vector<std::string>;

/// A healthy zone of two providers in virtual time, with all TTLs at one hour.
struct Audited : receiver::TwoProviders {
    /// Lets time pass, looks, and gives the reports as "+kind subject" and "-kind subject".
    Lines look(Duration pause = 1min) {
        time += pause;
        fox.signed_at = hare.signed_at = time - 1h;
        ParentSurvey parent{name("example."), {{name("ns.example."), {}, ServedDelegation{current, 1h, 1h}}}};
        Look seen{child, time, std::move(parent), {fox.serve(both + intent + at_fox)}};
        seen.servers.push_back(hare_is_down ? hare.silence() : hare.serve(both + intent));
        seen.servers.insert(seen.servers.end(), others.begin(), others.end());
        Lines lines;
        for (const Report& report : audit.take(seen, standpoint, limits))
            lines.push_back(
                std::string(trim(fmt::format("{}{} {}", report.opens ? '+' : '-',
                                             report.finding.traits().name, report.finding.symptom.subject))));
        return lines;
    }

    void set_intent(const Lines& labels, const Lines& parameters) {
        const auto line = [](RRType type, const Bytes& rdata) {
            return fmt::format("@ TYPE{} {}\n", static_cast<unsigned>(type), generic_rdata_text(rdata));
        };
        intent = line(standpoint.types.hsyncparam, must(HsyncParam::parse(parameters)).rdata());
        for (const std::string& label : labels)
            intent += line(standpoint.types.hsync, make_hsync({label, name("agent." + label)}));
    }

    void contribute(std::string_view label, const receiver::Provider& provider,
                    const std::vector<Bytes>& more = {}) {
        std::vector<Record> records{{child, RRType::NS, 3600, to_bytes(provider.host.wire())},
                                    {child, RRType::DNSKEY, 3600, provider.ksk.dnskey},
                                    {child, RRType::DNSKEY, 3600, provider.zsk.dnskey}};
        for (const Bytes& key : more)
            records.push_back({child, RRType::DNSKEY, 3600, key});
        audit.hold(name(fmt::format("agent.{}", label)), {1, std::move(records)});
    }

    /// Without the SEP flag, a KSK would pass for a second ZSK.
    Audited() {
        for (receiver::Provider* provider : {&fox, &hare})
            store_u16(provider->ksk.dnskey.data(), dnskey_zone_flag | dnskey_sep_flag);
        current.ds = {fox.ksk.ds(), hare.ksk.ds()};
    }

    void join() {
        set_intent({"fox", "hare", "owl"},
                   {"servers=fox,hare", "signers=fox,hare", "auditors=owl", "nsmgmt=agent"});
        look();
        contribute("fox", fox);
        contribute("hare", hare);
        look();
        REQUIRE(audit.findings().empty());
    }

    ZoneAudit audit;
    Standpoint standpoint{name("agent.owl")};
    Limits limits;
    Time time = noon;
    std::string intent;
    std::string at_fox;
    bool hare_is_down = false;
    std::vector<ChildServer> others;
};

std::string dnskey_line(const ZoneKey& key) {
    return "@ DNSKEY " + rdata_text(RRType::DNSKEY, key.dnskey) + "\n";
}

} // namespace

TEST_CASE_METHOD(Audited, "audit: a difference is a finding only once it has lasted without a break") {
    const std::string spare = dnskey_line(ZoneKey());
    for (int round = 0; round < 3; ++round) {
        at_fox = spare;
        CHECK(look().empty());
        CHECK(look(14min).empty());
        at_fox.clear();
        CHECK(look().empty());
    }
    at_fox = spare;
    CHECK(look().empty());
    CHECK(look(15min) == Lines{"+dnskey-diverges"});
    CHECK(look(1h).empty());
    at_fox.clear();
    CHECK(look() == Lines{"-dnskey-diverges"});
}

TEST_CASE_METHOD(Audited, "audit: what makes resolvers fail needs only a second look") {
    current.ds.erase(hare.ksk.ds());
    CHECK(look().empty());
    CHECK(audit.wants_confirmation());
    CHECK(look(1s) == Lines{"+ds-misses-signer ns.hare.test."});
    CHECK_FALSE(audit.wants_confirmation());

    SECTION("and silence does not close it") {
        hare_is_down = true;
        CHECK(look().empty());
        CHECK(look(15min) == Lines{"+server-lame ns.hare.test."});
    }
    SECTION("and ignoring its kind closes it") {
        limits.ignored = {Kind::ds_misses_signer};
        CHECK(look() == Lines{"-ds-misses-signer ns.hare.test."});
    }
}

TEST_CASE_METHOD(Audited, "audit: a key that is missing under no DS is only a divergence") {
    hare.foreign_zsk.clear();
    current.ds.clear();
    look();
    CHECK(look(15min) == Lines{"+dnskey-diverges"});
}

TEST_CASE_METHOD(Audited,
                 "audit: a secondary of a busy zone is stale only if it falls behind the last look") {
    receiver::Provider secondary = fox;
    secondary.host = name("ns2.fox.test.");
    const auto advance = [&](bool follows) {
        if (follows) secondary.serial = fox.serial;
        ++fox.serial;
        secondary.signed_at = time;
        others = {secondary.serve(both)};
        return look(10min);
    };
    fox.serial = UINT32_MAX - 2;
    for (int round = 0; round < 6; ++round)
        CHECK(advance(true).empty());
    CHECK(advance(false).empty());
    CHECK(advance(false).empty());
    CHECK(advance(false) == Lines{"+server-stale ns2.fox.test."});
    CHECK(advance(true) == Lines{"-server-stale ns2.fox.test."});
}

TEST_CASE_METHOD(Audited, "audit: a step stalls after the limit and twice the largest TTL") {
    join();
    const ZoneKey next;
    contribute("fox", fox, {next.dnskey});
    CHECK(look().empty());
    CHECK(look(50h - 1s).empty());
    const Lines steps{"process-stalled finish the rollover of fox",
                      fmt::format("process-stalled publish ZSK {}", key_tag(next.dnskey))};
    CHECK(look(1s) == Lines{"+" + steps[0], "+" + steps[1]});

    SECTION("and a restart neither closes nor repeats it") {
        audit = ZoneAudit(audit.findings());
        for (int round = 0; round < 3; ++round)
            CHECK(look().empty());
        contribute("hare", hare);
    }
    contribute("fox", fox);
    CHECK(look() == Lines{"-" + steps[0], "-" + steps[1]});
}

TEST_CASE_METHOD(Audited, "audit: a leaver is a peer while it is published, but its silence is no finding") {
    join();
    const Name leaver = name("agent.hare");
    standpoint.silent_peers[leaver] = "INTERRUPTED";
    look();
    CHECK(look(15min) == Lines{"+peer-silent agent.hare."});

    set_intent({"fox", "owl"}, {"servers=fox", "signers=fox", "auditors=owl", "nsmgmt=agent"});
    CHECK(look() == Lines{"-peer-silent agent.hare."});
    CHECK(to_text(must(audit.roster().entry(standpoint.identity)).in_force.at(leaver)) == "server,signer");
    const Lines stalled = look(50h);
    CHECK(stalled.size() == 4);
    CHECK_THAT(hsync::join(stalled, ","), Contains("remove NS ns.hare.test.") &&
                                              Contains("remove the DS of key") && Contains("withdraw KSK") &&
                                              Contains("withdraw ZSK"));
}

TEST_CASE_METHOD(Audited, "audit: a new provider that contributes nothing stalls") {
    join();
    set_intent({"elk", "fox", "hare", "owl"},
               {"servers=elk,fox,hare", "signers=elk,fox,hare", "auditors=owl", "nsmgmt=agent"});
    look();
    CHECK(look(50h) == Lines{"+process-stalled add server elk", "+process-stalled add signer elk"});
}

TEST_CASE_METHOD(Audited, "audit: an auditor that the owner lists as a signer does not join") {
    set_intent({"fox", "owl"}, {"servers=fox,owl", "signers=fox,owl"});
    look();
    CHECK(audit.roster().intent());
    CHECK_FALSE(audit.roster().entry(standpoint.identity));
}

TEST_CASE("audit: webhook URLs") {
    const auto parts = [](std::string_view url) {
        const Webhook webhook = must(parse_webhook(url));
        return fmt::format("{} {} {} {}", webhook.tls, webhook.host, webhook.port, webhook.path);
    };
    CHECK(parts("HTTPS://example.test") == "true example.test 443 /");
    CHECK(parts("http://[::1]?a=b#c") == "false ::1 80 /?a=b");
    CHECK(parts("http://[::1]:81/x:y") == "false ::1 81 /x:y");
    for (const char* url : {"example.test", "ftp://a", "http://", "http://a:0", "http://a:x/", "http://a/b c",
                            "http://a/\r\nX"})
        CHECK_FALSE(parse_webhook(url));
}

TEST_CASE_METHOD(Audited, "audit: providers with a common KSK have serials of their own") {
    hare.ksk = fox.ksk;
    hare.serial = 5000;
    current.ds = {fox.ksk.ds()};
    look();
    CHECK(audit.findings().empty());

    // A server that has missed the whole rollover of a ZSK is of the same series.
    fox.foreign_zsk.clear();
    look();
    CHECK_THAT(look(15min), Catch::VectorContains(std::string("+server-stale ns.fox.test.")));
}

TEST_CASE_METHOD(Audited, "audit: a CDS is not faulted for a signer whose algorithm we cannot verify") {
    constexpr uint8_t rsasha1 = 5;
    current.ds.clear();
    for (receiver::Provider* provider : {&fox, &hare}) {
        provider->ksk.dnskey[3] = rsasha1;
        intent += "@ CDNSKEY " + rdata_text(RRType::DNSKEY, provider->ksk.dnskey) + "\n";
    }
    look();
    CHECK(look(15min).empty());
}

} // namespace hsync::agent::audit
