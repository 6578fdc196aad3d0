#include "proto-tests/unit/signer/signing/support.h"

#include "common/dns/nsec3.h"
#include "signer/checks/shrink.h"

namespace hsync::signer::signing_test {
namespace {

/// A good zone, and a copy to break. Both ways of checking must find each fault.
struct Breakage {
    explicit Breakage(std::optional<Nsec3Options> nsec3)
        : signer(std::move(nsec3)), good(signer.sign(example(records)).zone), bad(good) {}

    void edit(std::string_view owner, const std::function<void(NodeBuilder&)>& change) {
        NodeBuilder builder =
            node_at(bad, owner) ? NodeBuilder(node_at(bad, owner)) : NodeBuilder(name(owner));
        change(builder);
        bad.nodes.set(name(owner), builder.build());
    }
    void add(const std::string& text) {
        const Record added = record(text);
        edit(added.owner.text(), [&](NodeBuilder& node) { node.add(added.type, added.ttl, added.rdata); });
    }
    /// The same keys' signing of other records: well formed in itself, and wrong in this zone.
    Zone signed_with(const std::string& text) const { return Signer(signer).sign(example(text)).zone; }
    void take(const Zone& other, std::string_view owner) {
        bad.nodes.set(name(owner), node_at(other, owner));
    }

    void expect(const std::string& complaint) const {
        CHECK_THAT(error_of(check_structure(bad, signer.expectation())), Catch::Contains(complaint));
        CHECK_THAT(error_of(check_changed_structure(good, bad, signer.expectation())),
                   Catch::Contains(complaint));
    }

    std::string records =
        "a TXT a\nb.ent TXT b\ncut NS ns.cut\nns.cut A 192.0.2.1\nm TXT m\nx.m TXT x\nz TXT z\n";
    Signer signer;
    Zone good;
    Zone bad;
};

Name hashed(std::string_view owner) {
    return must(nsec3_owner(Nsec3Parameters().hash(name(owner)), name("example.")));
}

} // namespace

TEST_CASE("the check finds signatures that are missing, stale or out of place") {
    Breakage zone(each_denial());
    const Node other = node_at(zone.good, "z.example.");
    SECTION("missing") {
        zone.edit("a.example.", [](NodeBuilder& node) { node.remove_signatures(RRType::TXT); });
        zone.expect("a.example. TXT is not signed");
    }
    SECTION("for another TTL") {
        zone.add("a.example. 5 TXT a");
        zone.expect("a.example. TXT has no current signature");
    }
    SECTION("expired") {
        Signer earlier = zone.signer;
        earlier.request.now -= 30 * 24h;
        zone.take(earlier.again().zone, "a.example.");
        zone.expect("has no current signature");
    }
    SECTION("by a stranger") {
        const Node foreign = node_at(Signer().sign(example("a TXT a")).zone, "a.example.");
        zone.edit("a.example.", [&](NodeBuilder& node) { node.add(must(foreign.signatures(RRType::TXT))); });
        zone.expect("by a key that is not to sign it");
    }
    SECTION("on glue") {
        zone.edit("ns.cut.example.", [&](NodeBuilder& node) {
            node.add(must(other.find(RRType::TXT))).add(must(other.signatures(RRType::TXT)));
        });
        zone.expect("is not authoritative data");
    }
    SECTION("left below a new delegation") {
        const Zone delegated = zone.signed_with(zone.records + "m NS ns.invalid.");
        zone.take(delegated, "m.example.");
        zone.bad.nsec3 = delegated.nsec3;
        zone.expect("x.m.example.");
    }
    SECTION("outside the zone") {
        zone.add("com. TXT x");
        CHECK_FALSE(check_structure(zone.bad, zone.signer.expectation()));
        CHECK_FALSE(check_changed_structure(zone.good, zone.bad, zone.signer.expectation()));
    }
}

TEST_CASE("the check finds a broken NSEC chain") {
    Breakage zone(std::nullopt);
    SECTION("a name without its NSEC") {
        zone.add("new.example. TXT x");
        zone.expect("NSEC");
    }
    SECTION("a link to a name that is gone") {
        const std::string owner = GENERATE("a.example.", "b.ent.example.", "z.example.");
        zone.bad.nodes.set(name(owner), {});
        zone.expect("points to " + owner);
    }
    SECTION("a name that the chain skips") {
        const std::string owner = GENERATE("d.example.", "zz.example.");
        zone.take(zone.signed_with(zone.records + owner + " TXT x"), owner);
        zone.expect("is not the next name");
    }
    SECTION("a link into glue") {
        zone.edit("cut.example.", [](NodeBuilder& node) {
            node.set(RRType::NSEC, 300, {record("cut.example. NSEC ns.cut.example. NS RRSIG NSEC").rdata});
        });
        zone.expect("points to ns.cut.example.");
    }
    SECTION("a wrong bitmap") {
        zone.edit("a.example.",
                  [](NodeBuilder& node) { node.remove(RRType::TXT).remove_signatures(RRType::TXT); });
        zone.expect("type bitmap for a.example.");
    }
    SECTION("a stray NSEC3PARAM") {
        zone.add("example. NSEC3PARAM 1 0 0 -");
        zone.expect("is to use NSEC");
    }
}

TEST_CASE("the check finds a broken NSEC3 chain") {
    Breakage zone(Nsec3Options{});
    const Zone larger = zone.signed_with(zone.records + "x.deep TXT x");
    SECTION("a name without its NSEC3") {
        zone.add("other.example. NS ns.invalid.");
        zone.expect("other.example. has no NSEC3");
    }
    SECTION("an empty non-terminal without its NSEC3") {
        zone.bad = larger;
        zone.bad.nsec3.set(hashed("deep.example."), {});
        zone.expect("deep.example. has no NSEC3");
    }
    SECTION("an NSEC3 that is gone") {
        zone.bad.nsec3.set(hashed("z.example."), {});
        zone.expect("NSEC3");
    }
    SECTION("an NSEC3 that outlives its name") {
        zone.bad.nodes.set(name("z.example."), {});
        zone.expect("NSEC3");
    }
    SECTION("a whole ring with records for no name") {
        zone.bad.nsec3 = larger.nsec3;
        zone.expect("NSEC3");
    }
    SECTION("new records that the ring skips") {
        zone.bad.nodes = larger.nodes;
        for (const char* owner : {"deep.example.", "x.deep.example."})
            zone.bad.nsec3.set(hashed(owner), larger.nsec3.find(hashed(owner)));
        zone.expect("does not point to the next hash");
    }
    SECTION("a wrong bitmap") {
        zone.take(zone.signed_with(zone.records + "a A 192.0.2.1"), "a.example.");
        zone.expect("type bitmap for a.example.");
    }
    SECTION("an unsigned NSEC3") {
        const Name owner = hashed("a.example.");
        zone.bad.nsec3.set(owner, NodeBuilder(zone.good.nsec3.find(owner)).remove(RRType::RRSIG).build());
        zone.expect("NSEC3 is not signed");
    }
    SECTION("no NSEC3PARAM") {
        zone.edit("example.", [](NodeBuilder& node) { node.remove(RRType::NSEC3PARAM); });
        zone.expect("NSEC3PARAM is missing");
    }
}

TEST_CASE("the check finds a fault wherever it falls among the batches") {
    std::string records;
    for (int index = 0; index < 140; ++index)
        records += fmt::format("d.e{0} NS ns.d.e{0}\nns.d.e{0} A 192.0.2.1\n", index);
    Signer signer(GENERATE(std::optional<Nsec3Options>(), std::optional(Nsec3Options())));
    const Zone good = signer.sign(example(records)).zone;
    size_t position = 0;
    for (const Node& node : good.nodes) {
        ++position;
        if (position < 253 || position > 260 || !node.has(RRType::NS)) continue;
        Zone bad = good;
        bad.nodes.set(node.owner(), {});
        CHECK_FALSE(check_structure(bad, signer.expectation()));
    }
}

TEST_CASE("a sample misses a lone bad signature that full verification finds") {
    Breakage zone(std::nullopt);
    const std::vector<SigningKey>& keys = zone.signer.request.keys;
    zone.add("z.example. TXT changed");
    CHECK(must(verify_new_signatures({}, zone.bad, keys, Scrutiny::sample)) == 15);
    CHECK_THAT(error_of(verify_new_signatures({}, zone.bad, keys, Scrutiny::all)),
               Catch::Contains("z.example. TXT"));
    // As the only change, it is the sample.
    CHECK_THAT(error_of(verify_new_signatures(zone.good, zone.bad, keys, Scrutiny::sample)),
               Catch::Contains("z.example. TXT"));
}

TEST_CASE("the shrink guard counts data records") {
    std::string eight;
    for (int index = 0; index < 8; ++index)
        eight += fmt::format("www A 192.0.2.{}\n", index);
    const Zone ten = example(eight);
    const Zone three = example("other A 192.0.2.1");
    must(check_shrink(ten, three, 70));
    CHECK_THAT(error_of(check_shrink(ten, three, 69)), Catch::Contains("from 10 to 3 records"));
    must(check_shrink(three, ten, 0));
    must(check_shrink(Signer().sign(ten).zone, ten, 17)); // Only the two DNSKEYs count.
}

} // namespace hsync::signer::signing_test
