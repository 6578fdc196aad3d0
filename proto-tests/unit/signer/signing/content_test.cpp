#include "proto-tests/unit/signer/signing/support.h"

#include "signer/signing/nsec3_chain.h"

/// What a signed zone holds.
namespace hsync::signer::signing_test {
namespace {

std::vector<std::string> lines_of(const Zone& version, RRType type) {
    std::vector<std::string> lines;
    for (const Record& each : version.records())
        if (each.type == type) lines.push_back(each.owner.text() + " " + rdata_text(type, each.rdata));
    return lines;
}

std::string apex_line(RRType type, const Bytes& rdata) {
    return fmt::format("@ 300 {} {}\n", to_text(type), rdata_text(type, rdata));
}

Bytes ds_of(const SigningKey& key) {
    return must(make_ds(name("example."), key.dnskey));
}

/// The tag is a sum of 16-bit words, so swapping two keeps it.
Bytes with_same_tag(Bytes dnskey) {
    std::swap_ranges(&dnskey[4], &dnskey[12], &dnskey[12]);
    return dnskey;
}

const char* const cuts = "a.b.c TXT deep\n"
                         "*.W TXT wild\n"
                         "plain.ent NS ns.plain.ent\n"
                         "plain.ent A 192.0.2.1\n"
                         "ns.plain.ent A 192.0.2.2\n"
                         "safe NS ns.invalid.\n"
                         "safe DS 1 13 200 AB\n"
                         "moved DNAME invalid.\n"
                         "old.moved TXT hidden\n"
                         "z TYPE65280 \\# 1 00\n";

} // namespace

TEST_CASE("the NSEC chain skips what is occluded, which passes unsigned and shared") {
    const Zone input = example(cuts);
    const Zone output = Signer().sign(input).zone;
    CHECK(lines_of(output, RRType::NSEC) ==
          std::vector<std::string>{
              "example. a.b.c.example. NS SOA RRSIG NSEC DNSKEY",
              "a.b.c.example. plain.ent.example. TXT RRSIG NSEC",
              "plain.ent.example. moved.example. NS RRSIG NSEC",
              "moved.example. safe.example. DNAME RRSIG NSEC", "safe.example. *.w.example. NS DS RRSIG NSEC",
              "*.W.example. z.example. TXT RRSIG NSEC", "z.example. example. RRSIG NSEC TYPE65280"});
    for (const char* owner : {"ns.plain.ent.example.", "old.moved.example."})
        CHECK(node_at(output, owner).bytes().data() == node_at(input, owner).bytes().data());
    CHECK(node_at(output, "plain.ent.example.").has(RRType::A));
    CHECK_FALSE(node_at(output, "plain.ent.example.").signatures(RRType::A));
    CHECK_FALSE(node_at(output, "safe.example.").signatures(RRType::NS));
    CHECK(Rrsig::read(must(node_at(output, "*.w.example.").signatures(RRType::TXT)).first()).labels == 2);
}

TEST_CASE("NSEC3 covers empty non-terminals, and opt-out leaves out only delegations without a DS") {
    const bool opt_out = GENERATE(false, true);
    const Zone output = Signer(Nsec3Options{.opt_out = opt_out}).sign(example(cuts)).zone;
    const auto is_chained = [&](const char* owner) {
        return output.nsec3.find(must(nsec3_owner(Nsec3Parameters().hash(name(owner)), output.origin)))
            .has(RRType::NSEC3);
    };
    for (const char* owner : {"c.example.", "b.c.example.", "w.example.", "ent.example.", "safe.example."})
        CHECK(is_chained(owner));
    CHECK(is_chained("plain.ent.example.") == !opt_out);
    CHECK(output.nsec3.size() == (opt_out ? 10 : 11));
    CHECK(lines_of(output, RRType::NSEC3PARAM) == std::vector<std::string>{"example. 1 0 0 -"});
}

TEST_CASE("two names with one NSEC3 hash are an error") {
    Signer signer(Nsec3Options{});
    signer.request.input = example("");
    const ZonePlan plan = must(make_plan(signer.request));
    const Name first = name("first.example.");
    const Name second = name("second.example.");
    CHECK_THAT(
        error_of(sign_nsec3_chain(plan, {}, {{.name = first, .hash = {7}}, {.name = second, .hash = {7}}})),
        Catch::Contains("change the NSEC3 salt"));
    const NodeTree ring = must(sign_nsec3_chain(plan, {}, {{.name = first, .hash = {7}}}));
    CHECK(must(edit_nsec3_chain(plan, ring, {.added = {{.name = second, .hash = {8}}}})).size() == 2);
    CHECK_THAT(error_of(edit_nsec3_chain(plan, ring, {.added = {{.name = second, .hash = {7}}}})),
               Catch::Contains("second.example. has the same NSEC3 hash"));
}

TEST_CASE("the root, a lone apex and a DNAME at the apex are signed") {
    const auto denial = each_denial();
    const std::string soa = "@ SOA ns.invalid. admin.invalid. 1 1 1 1 1\n@ NS ns.test.\n";
    Signer root(denial);
    root.sign(zone(".", soa + "test NS ns.test.\nns.test A 192.0.2.1\n"));
    CHECK(node_at(root.sign(zone(".", soa + "* TXT any\nzz.zz TXT last\n")).zone, "*.")
              .signatures(RRType::TXT));

    Signer signer(denial);
    CHECK(signer.sign(example("")).signature_count == (denial ? 5 : 4));
    CHECK(node_at(signer.sign(example("www A 192.0.2.1")).zone, "www.example.").signatures(RRType::A));
    CHECK_FALSE(node_at(signer.sign(example("www A 192.0.2.1\n@ DNAME invalid.")).zone, "www.example.")
                    .signatures(RRType::A));
}

TEST_CASE("every algorithm signs, alone and beside the others") {
    Signer signer;
    std::vector<SigningKey> keys;
    for (const Algorithm algorithm : all_algorithms) {
        keys.push_back(make_key(true, true, algorithm));
        signer.use(keys);
        const SignedZone result = signer.sign(example(""));
        CHECK(result.signature_count == 4 * keys.size());
    }
}

TEST_CASE("imported keys share one TTL with ours, and CDS and CDNSKEY are signed by the KSK") {
    Signer signer;
    const SigningKey theirs = make_key(true, false);
    signer.request.apex.cds = {ds_of(signer.ksk())};
    signer.request.apex.cdnskeys = {signer.ksk().dnskey};
    const Node apex =
        signer
            .sign(example(apex_line(RRType::DNSKEY, theirs.dnskey) + apex_line(RRType::CDS, ds_of(theirs)) +
                          apex_line(RRType::CDNSKEY, theirs.dnskey)))
            .zone.apex();
    for (const RRType type : {RRType::DNSKEY, RRType::CDS, RRType::CDNSKEY}) {
        CHECK(must(apex.find(type)).count() == (type == RRType::DNSKEY ? 3 : 2));
        CHECK(must(apex.find(type)).ttl() == 3600);
        CHECK(signing_tags(apex, type) == std::vector{key_tag(signer.ksk().dnskey)});
    }
    CHECK(signing_tags(apex, RRType::SOA) == std::vector{key_tag(signer.zsk().dnskey)});
}

TEST_CASE("a CDS without a matching DNSKEY is signed, and kept across re-signing") {
    Signer signer;
    const Bytes cds = ds_of(make_key(true, false));
    signer.sign(example(apex_line(RRType::CDS, cds)));
    signer.request.resign_all = true;
    const SignedZone result = signer.again();
    CHECK(result.new_signature_count == result.signature_count);
    CHECK(result.zone.apex().rdatas(RRType::CDS) == std::vector<Bytes>{cds});
}

TEST_CASE("a CDS delete record is never mixed with others") {
    Signer signer;
    const Bytes deletion = record("example. CDS 0 0 0 00").rdata;
    const Bytes real = ds_of(signer.ksk());
    CHECK(signer.sign(example(apex_line(RRType::CDS, deletion))).zone.apex().rdatas(RRType::CDS) ==
          std::vector<Bytes>{deletion});
    signer.request.apex.cds = {real};
    CHECK(signer.again().zone.apex().rdatas(RRType::CDS) == std::vector<Bytes>{real});
    signer.request.apex.cds = {deletion};
    CHECK(signer.sign(example(apex_line(RRType::CDS, real))).zone.apex().rdatas(RRType::CDS) ==
          std::vector<Bytes>{deletion});
}

TEST_CASE("a foreign key with our tag stays when ours is withdrawn, and the other way round") {
    Signer signer;
    const SigningKey ours = signer.zsk();
    const Bytes twin = with_same_tag(ours.dnskey);
    REQUIRE(key_tag(twin) == key_tag(ours.dnskey));
    const Zone both = example(apex_line(RRType::DNSKEY, twin) + apex_line(RRType::DNSKEY, ours.dnskey) +
                              apex_line(RRType::CDNSKEY, ours.dnskey) + apex_line(RRType::CDS, ds_of(ours)));
    const auto publishes = [](const SignedZone& result, const Bytes& dnskey) {
        return must(result.zone.apex().find(RRType::DNSKEY)).contains(dnskey);
    };
    CHECK(publishes(signer.sign(both), twin));
    const SignedZone without_twin = signer.sign(example(""));
    CHECK((publishes(without_twin, ours.dnskey) && !publishes(without_twin, twin)));

    signer.use({signer.ksk(), make_key(false, true)});
    signer.request.apex.withdrawn = {ours.dnskey};
    const SignedZone without_ours = signer.sign(both);
    CHECK((publishes(without_ours, twin) && !publishes(without_ours, ours.dnskey)));
    CHECK_FALSE(without_ours.zone.apex().has(RRType::CDS));
    CHECK_FALSE(without_ours.zone.apex().has(RRType::CDNSKEY));
}

TEST_CASE("a private key that does not match its DNSKEY is caught before publication") {
    Signer signer;
    signer.request.keys.at(GENERATE(0U, 1U)).key = make_key(true, true).key;
    CHECK_THAT(signer.refusal(example("")), Catch::Contains("does not verify against the DNSKEY"));
}

TEST_CASE("a key signs unpublished only beside a published key of another algorithm") {
    Signer signer;
    signer.request.keys.push_back(make_key(false, true, Algorithm::ed25519));
    CHECK(signing_tags(signer.sign(example("")).zone.apex(), RRType::SOA).size() == 2);
    signer.request.apex.dnskeys.pop_back();
    CHECK_THAT(signer.refusal(example("")), Catch::Contains("is not in the DNSKEY RRset"));
}

TEST_CASE("an upstream's signatures and denial records reach neither the zone nor its differences") {
    Signer upstream(each_denial());
    upstream.request.options.zonemd = ZonemdHash::sha384;
    Signer signer(GENERATE(std::optional<Nsec3Options>(), std::optional(Nsec3Options{1})));
    signer.request.apex.drop_input_keys = true;
    const Zone first = signer.sign(upstream.sign(example(cuts)).zone).zone;
    CHECK(must(first.apex().find(RRType::DNSKEY)).count() == 2);
    CHECK_FALSE(first.apex().has(RRType::ZONEMD));

    upstream.request.resign_all = true;
    const Changeset change = difference(first, signer.sign(upstream.again().zone).zone);
    CHECK(change.removed.records().size() == 2); // The SOA and its signature.
    CHECK(change.added.records().size() == 2);
}

TEST_CASE("an input's NSEC3PARAM does not survive signing with NSEC") {
    const Zone output = Signer().sign(example("@ NSEC3PARAM 1 0 0 -\nstale NSEC example. A\n")).zone;
    CHECK_THAT(dump(output), !Catch::Contains("NSEC3PARAM") && !Catch::Contains("stale"));
}

TEST_CASE("unequal TTLs in an RRset become one before it is signed") {
    const Node www =
        node_at(Signer().sign(example("www 300 A 192.0.2.1\nwww 600 A 192.0.2.2")).zone, "www.example.");
    CHECK(must(www.find(RRType::A)).count() == 2);
    CHECK(must(www.find(RRType::A)).ttl() == 300);
    CHECK(Rrsig::read(must(www.signatures(RRType::A)).first()).original_ttl == 300);
}

TEST_CASE("data outside the zone is neither signed nor chained") {
    CHECK_THAT(dump(Signer().sign(example("a.com. A 192.0.2.1\nzzz. A 192.0.2.1")).zone),
               !Catch::Contains("a.com.") && !Catch::Contains("zzz."));
}

TEST_CASE("denial records have the lower of the SOA's TTL and its minimum") {
    Signer signer(each_denial());
    for (const auto& [ttl, minimum] : {std::pair{100U, 200U}, {300U, 50U}}) {
        const Zone input =
            zone("example.", fmt::format("@ {} SOA ns admin 1 1 1 1 {}\nwww TXT x\n", ttl, minimum));
        for (const Record& each : signer.sign(input).zone.records())
            if (each.type == RRType::NSEC || each.type == RRType::NSEC3)
                CHECK(each.ttl == std::min(ttl, minimum));
    }
}

TEST_CASE("requests that cannot give a good zone are refused with the cause") {
    Signer signer;
    const auto refusal = [&](const auto& spoil) {
        Signer spoilt = signer;
        spoil(spoilt.request);
        return spoilt.refusal(example(""));
    };
    CHECK_THAT(refusal([](auto& request) { request.keys.pop_back(); }),
               Catch::Contains("no key signs the zone's data"));
    CHECK_THAT(refusal([](auto& request) { request.keys[0].signs_keys = false; }),
               Catch::Contains("no key signs the DNSKEY"));
    CHECK_THAT(refusal([](auto& request) { request.keys.push_back(request.keys[1]); }),
               Catch::Contains("two keys with tag"));
    CHECK_THAT(refusal([](auto& request) { request.keys[0].key = nullptr; }),
               Catch::Contains("no private key"));
    CHECK_THAT(refusal([](auto& request) { request.options.jitter = 7 * 24h; }),
               Catch::Contains("must be longer"));
    CHECK_THAT(refusal([](auto& request) { request.options.nsec3 = Nsec3Options{51}; }),
               Catch::Contains("iterations"));

    const std::string label(60, 'x');
    signer.request.options.nsec3.emplace();
    CHECK_THAT(signer.refusal(zone(fmt::format("{0}.{0}.{0}.{0}.", label), "@ SOA . . 1 1 1 1 1")),
               Catch::Contains("too long for NSEC3"));
}

} // namespace hsync::signer::signing_test
