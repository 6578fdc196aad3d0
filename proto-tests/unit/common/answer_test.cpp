#include "proto-tests/unit/support/dns.h"

#include "common/base/text.h"
#include "common/dns/nsec3.h"
#include "common/zone/answer.h"

// That validators accept the proofs is shown by interop/test_answers.py.
namespace hsync::test {
namespace {

/// The rcode, "aa", and each section's owners and types, with the sections parted by "|".
std::string outline(const Zone& version, std::string_view owner, RRType type, bool dnssec = false) {
    Message query = make_request(Opcode::query, name(owner), type);
    query.edns = Edns{.dnssec_ok = dnssec};
    const Message response = answer_query(version, query);
    std::string text = uppercase(to_text(response.rcode)) + (response.authoritative ? " aa" : "");
    for (const auto* section : {&response.answer, &response.authority, &response.additional}) {
        text += " |";
        for (const Record& each : *section)
            text += fmt::format(" {} {}", each.owner, to_text(each.type));
    }
    return text;
}

} // namespace

TEST_CASE("queries get answers, referrals and denials") {
    const std::string label(63, 'x');
    const Zone version =
        zone("z.", "@ SOA ns admin 1 1 1 1 60\n@ NS ns\nns A 192.0.2.1\nns TXT x\n"
                   "cut NS ns.cut\ncut DS 1 13 200 AB\nns.cut A 192.0.2.2\n"
                   "alias CNAME ns\ndangling CNAME gone\nout CNAME invalid.\nloop CNAME loop\n"
                   "into CNAME a.cut\nmoved DNAME z.\n*.w TXT wild\na.ent.w TXT x\n"
                   "long DNAME " +
                       label + "." + label + ".\n");
    CHECK(outline(version, "NS.z.", RRType::A) == "NOERROR aa | NS.z. A | |");
    CHECK(outline(version, "z.", RRType::NS) == "NOERROR aa | z. NS | | ns.z. A");
    CHECK(outline(version, "ns.z.", RRType::ANY) == "NOERROR aa | ns.z. A ns.z. TXT | |");
    CHECK(outline(version, "ns.z.", RRType::MX) == "NOERROR aa | | z. SOA |");
    CHECK(outline(version, "gone.z.", RRType::A) == "NXDOMAIN aa | | z. SOA |");
    CHECK(
        answer_query(version, make_request(Opcode::query, name("gone.z."), RRType::A)).authority.at(0).ttl ==
        60);
    CHECK(outline(version, "other.", RRType::A) == "REFUSED | | |");

    CHECK(outline(version, "cut.z.", RRType::NS) == "NOERROR | | cut.z. NS | ns.cut.z. A");
    CHECK(outline(version, "ns.cut.z.", RRType::DS) == "NOERROR | | cut.z. NS | ns.cut.z. A");
    CHECK(outline(version, "cut.z.", RRType::DS) == "NOERROR aa | cut.z. DS | |");

    CHECK(outline(version, "alias.z.", RRType::A) == "NOERROR aa | alias.z. CNAME ns.z. A | |");
    CHECK(outline(version, "alias.z.", RRType::CNAME) == "NOERROR aa | alias.z. CNAME | |");
    CHECK(outline(version, "dangling.z.", RRType::A) == "NXDOMAIN aa | dangling.z. CNAME | z. SOA |");
    CHECK(outline(version, "out.z.", RRType::A) == "NOERROR aa | out.z. CNAME | |");
    CHECK(outline(version, "loop.z.", RRType::A) == "NOERROR aa | loop.z. CNAME | |");
    CHECK(outline(version, "into.z.", RRType::A) == "NOERROR aa | into.z. CNAME | cut.z. NS | ns.cut.z. A");
    CHECK(outline(version, "ns.moved.z.", RRType::A) ==
          "NOERROR aa | moved.z. DNAME ns.moved.z. CNAME ns.z. A | |");
    CHECK(outline(version, "moved.z.", RRType::A) == "NOERROR aa | | z. SOA |");
    CHECK(outline(version, label + "." + label + ".long.z.", RRType::A) == "YXDOMAIN aa | long.z. DNAME | |");

    CHECK(outline(version, "a.b.w.z.", RRType::TXT) == "NOERROR aa | a.b.w.z. TXT | |");
    CHECK(outline(version, "b.w.z.", RRType::A) == "NOERROR aa | | z. SOA |");
    CHECK(outline(version, "ent.w.z.", RRType::TXT) == "NOERROR aa | | z. SOA |");
    CHECK(outline(version, "b.ent.w.z.", RRType::TXT) == "NXDOMAIN aa | | z. SOA |");
}

TEST_CASE("signatures and NSEC records come only when they are asked for") {
    const Zone version = zone(
        "z.", "@ SOA ns admin 1 1 1 1 60\n@ RRSIG SOA 13 1 3600 20300101000000 20200101000000 1 z. AA==\n"
              "@ NSEC cut SOA\ncut NS ns.cut\ncut NSEC *.w NS\nns.cut TXT hidden\n"
              "*.w TXT wild\n*.w NSEC z. TXT\n");
    CHECK(outline(version, "d.z.", RRType::A) == "NXDOMAIN aa | | z. SOA |");
    CHECK(outline(version, "d.z.", RRType::A, true) ==
          "NXDOMAIN aa | | z. SOA z. RRSIG cut.z. NSEC z. NSEC |");
    CHECK(outline(version, "a.z.", RRType::A, true) == "NXDOMAIN aa | | z. SOA z. RRSIG z. NSEC |");
    CHECK(outline(version, "a.cut.z.", RRType::A, true) == "NOERROR | | cut.z. NS cut.z. NSEC |");
    CHECK(outline(version, "a.w.z.", RRType::TXT, true) == "NOERROR aa | a.w.z. TXT | *.w.z. NSEC |");
    CHECK(outline(version, "z.", RRType::RRSIG) == "NOERROR aa | z. RRSIG | |");
}

TEST_CASE("NSEC3 hashes are those of RFC 5155") {
    const Nsec3Parameters parameters{12, {0xaa, 0xbb, 0xcc, 0xdd}};
    const Name origin = name("example.");
    CHECK(must(nsec3_owner(parameters.hash(name("A.Example.")), origin)).text() ==
          "35mthgpgcu1qg68fab165klnsnk3dpvl.example.");
    CHECK(parameters.rdata(0) == record("example. NSEC3PARAM 1 0 12 aabbccdd").rdata);
}

} // namespace hsync::test
