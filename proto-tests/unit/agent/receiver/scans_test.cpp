#include "agent/receiver/rules/cds.h"
#include "agent/receiver/rules/csync.h"
#include "proto-tests/unit/agent/receiver/support.h"

namespace hsync::agent::receiver {
namespace {

std::string cds_line(const ZoneKey& key, DigestType digest = DigestType::sha256) {
    return "@ CDS " + rdata_text(RRType::DS, key.ds(digest)) + "\n";
}

std::string cdnskey_line(const ZoneKey& key) {
    return "@ CDNSKEY " + rdata_text(RRType::DNSKEY, key.dnskey) + "\n";
}

struct Scanned : TwoProviders {
    Result<std::optional<Wish>> cds(const std::string& at_fox, const std::string& at_hare) const {
        return read_cds(child, current, {fox.serve(at_fox), hare.serve(at_hare)}, signals, noon);
    }
    Result<std::optional<Wish>> cds(const std::string& lines) const { return cds(lines, lines); }

    Result<std::optional<CsyncPlan>> plan(const std::vector<ChildServer>& servers, Time now = noon) {
        outages.note(child, current, servers, now);
        return plan_csync(child, current, servers, outages, now - 1h, now);
    }
    Result<std::optional<CsyncPlan>> plan(const std::string& lines) {
        return plan({fox.serve(lines), hare.serve(lines)});
    }

    std::vector<Sighting> signals;
    Outages outages;
    const std::string csync = "@ CSYNC 0 1 A NS AAAA\n";
};

} // namespace

TEST_CASE_METHOD(Scanned, "CDS and CDNSKEY must agree with each other and between servers") {
    const ZoneKey next;
    const std::set<Bytes> wanted{next.ds()};
    const std::string removal = "@ CDS 0 0 0 00\n";
    CHECK_FALSE(must(cds("")));
    CHECK_FALSE(must(cds(cds_line(fox.ksk) + cds_line(hare.ksk))));
    CHECK(must(must(cds(cds_line(next), cdnskey_line(next)))).after.ds == wanted);
    CHECK(must(must(cds(cds_line(next) + cds_line(next, DigestType::sha1)))).after.ds == wanted);
    CHECK(must(must(cds(removal))).after.ds.empty());

    for (const std::string& other : {std::string(), removal, cds_line(fox.ksk)})
        CHECK_THAT(error_of(cds(cds_line(next), other)), Contains("different DS sets"));
    CHECK_THAT(error_of(cds(removal, "")), Contains("different DS sets"));
    CHECK_THAT(error_of(cds(removal + cds_line(next))), Contains("not alone"));
    CHECK_THAT(error_of(cds(removal + cdnskey_line(next))), Contains("not alone"));
    CHECK_THAT(error_of(cds(cds_line(next) + cdnskey_line(fox.ksk))), Contains("lacks the CDNSKEY"));
    CHECK_THAT(error_of(cds(cds_line(next) + cds_line(fox.ksk) + cdnskey_line(next))),
               Contains("names a key"));
    CHECK_THAT(error_of(cds(cds_line(next, DigestType::sha1))), Contains("SHA-1"));
    CHECK_FALSE(read_cds(child, current, {fox.serve(cds_line(next)), hare.silence()}, {}, noon));
}

TEST_CASE_METHOD(Scanned, "CDS must be signed by a key that the current DS set names") {
    ChildServer server = hare.serve(cds_line(hare.ksk));
    must(read_cds(child, current, {server}, {}, noon));
    const Node apex = *server.records;
    server.records = NodeBuilder(apex)
                         .remove_signatures(RRType::CDS)
                         .add(RRType::RRSIG, 3600, hare.zsk.sign(child, *apex.find(RRType::CDS), noon))
                         .build();
    CHECK_THAT(error_of(read_cds(child, current, {server}, {}, noon)), Contains("CDS RRset has no valid"));
    hare.ksk = ZoneKey();
    CHECK_THAT(error_of(cds(cds_line(hare.ksk))), Contains("DNSKEY RRset has no valid"));
}

TEST_CASE_METHOD(Scanned, "a first DS by NOTIFY needs equal, validated signals") {
    const std::set<Bytes> wanted = std::exchange(current.ds, {});
    const std::string lines = cds_line(fox.ksk) + cds_line(hare.ksk);
    CHECK_THAT(error_of(cds(lines)), Contains("outside the child"));
    signals = {{"one", RRType::CDS, wanted, true}, {"two", RRType::CDNSKEY, std::set<Bytes>(), true}};
    CHECK(must(must(cds(lines))).after.ds == wanted);
    signals.push_back({"three", RRType::CDS, wanted, false});
    CHECK_THAT(error_of(cds(lines)), Contains("three is not in a signed zone"));
    signals.back() = {"three", RRType::CDS, fail("bogus")};
    CHECK_THAT(error_of(cds(lines)), Contains("bogus"));
    signals.back() = {"three", RRType::CDS, std::set{fox.ksk.ds()}, true};
    CHECK_THAT(error_of(cds(lines)), Contains("three lacks"));
}

TEST_CASE_METHOD(Scanned, "a wish that was signed before the last one is refused") {
    hare.signed_at = noon - 3h;
    const Wish first = must(must(cds(cds_line(fox.ksk))));
    fox.signed_at = noon - 2h;
    must(must(must(cds(cds_line(hare.ksk)))).check_not_older(first.first_signed));
    fox.signed_at = hare.signed_at = noon - 4h;
    CHECK_FALSE(must(must(cds(cds_line(hare.ksk)))).check_not_older(first.first_signed));
}

TEST_CASE_METHOD(Scanned, "CSYNC is acted on only as RFC 7477 allows") {
    hare.serial = 20;
    CHECK_FALSE(must(plan(both)));
    CHECK(must(must(plan(only_fox + csync))).wish.after.nameservers == std::set{fox.host});
    CHECK(must(must(plan(only_fox + "@ CSYNC 0 1 A"))).wish.after == current);
    must(plan(only_fox + "@ CSYNC 10 3 NS"));
    must(plan(only_fox + "@ CSYNC 99 1 NS"));
    CHECK_THAT(error_of(plan(only_fox + "@ CSYNC 11 3 NS")), Contains("ns.fox.test.") && Contains("serial"));
    CHECK_THAT(error_of(plan(only_fox + "@ CSYNC 0 0 NS")), Contains("immediate"));
    CHECK_THAT(error_of(plan(only_fox + "@ CSYNC 0 5 NS")), Contains("unknown flag"));
    CHECK_THAT(error_of(plan(only_fox + "@ CSYNC 0 1 NS DS")), Contains("the type DS"));
    CHECK_THAT(error_of(plan(only_fox + csync + "@ CSYNC 1 1 NS")), Contains("more than one"));
    CHECK_THAT(error_of(plan({fox.serve(only_fox + csync), hare.serve(both + csync)})), Contains("differ"));
    CHECK_THAT(error_of(plan({fox.serve(only_fox + csync), hare.serve(only_fox)})), Contains("differ"));
}

TEST_CASE_METHOD(Scanned, "CSYNC leaves out a server only after an unbroken outage, and only to remove it") {
    const std::vector servers{fox.serve(only_fox + csync), hare.silence()};
    CHECK_FALSE(plan(servers));
    CHECK_FALSE(plan({fox.serve(only_fox + csync), hare.serve(both)}, noon + 30min));
    CHECK_FALSE(plan(servers, noon + 1h));
    CHECK_FALSE(plan(servers, noon + 119min));
    const CsyncPlan removal = must(must(plan(servers, noon + 2h)));
    CHECK(must(finish_csync(child, removal, {servers}, noon)).after.nameservers == std::set{fox.host});

    const std::vector staying{fox.serve(both + csync), hare.silence()};
    CHECK_THAT(error_of(finish_csync(child, must(must(plan(staying, noon + 2h))), {staying}, noon)),
               Contains("would stay"));
}

TEST_CASE_METHOD(Scanned, "CSYNC takes glue that is signed, agreed and from one version of the zone") {
    const Name host = name("ns.child.example.");
    const std::string lines = both + csync + "@ NS ns";
    const CsyncPlan planned = must(must(plan(lines)));
    REQUIRE(planned.hosts == std::set{host});
    Observation seen{planned.agreeing,
                     {{host, {fox.serve_host("ns A 192.0.2.1"), hare.serve_host("ns A 192.0.2.1")}}}};
    const Delegation after = must(finish_csync(child, planned, seen, noon)).after;
    CHECK(after.glue == HostAddresses{{host, {must(Address::parse("192.0.2.1", 0))}}});

    Delegation before = after;
    before.glue[host].insert(must(Address::parse("2001:db8::1", 0)));
    CHECK(vanished_glue(before, after) == std::vector{std::pair(host, RRType::AAAA)});
    must(check_denials({{"ns", RRType::AAAA, std::set<Bytes>(), true}}));
    CHECK_FALSE(check_denials({{"ns", RRType::AAAA, std::set<Bytes>(), false}}));

    seen.hosts[host][1] = hare.serve_host("ns A 192.0.2.2");
    CHECK_THAT(error_of(finish_csync(child, planned, seen, noon)), Contains("different A records"));
    hare.zsk = ZoneKey();
    seen.hosts[host][1] = hare.serve_host("ns A 192.0.2.1");
    CHECK_THAT(error_of(finish_csync(child, planned, seen, noon)), Contains("no valid signature"));
    ++fox.serial;
    seen.apex[0] = fox.serve(lines);
    CHECK_THAT(error_of(finish_csync(child, planned, seen, noon)), Contains("changed"));
}

} // namespace hsync::agent::receiver
