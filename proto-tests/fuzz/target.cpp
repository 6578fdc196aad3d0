#include "proto-tests/fuzz/target.h"

#include "common/dns/presentation.h"

#include <algorithm>
#include <cstdlib>

namespace hsync::fuzz {
namespace {

bool same_edns(const Edns& a, const Edns& b) {
    return a.udp_size == b.udp_size && a.version == b.version && a.dnssec_ok == b.dnssec_ok &&
           std::ranges::equal(a.options, b.options, [](const EdnsOption& x, const EdnsOption& y) {
               return x.code == y.code && x.data == y.data;
           });
}

} // namespace

void broken(std::string_view property) {
    fmt::print(stderr, "broken property: {}\n", property);
    std::abort();
}

std::vector<Record> records(std::string_view text) {
    return must(parse_records(text, name("z.test."), 300));
}

const std::vector<Record>& sample_records() {
    static const std::vector<Record> all = records(R"(
@ SOA ns Host.Master 7 3600 600 86400 300
@ NS ns
@ MX 10 Mail
@ DNSKEY 257 3 13 AQIDBA==
@ CSYNC 7 3 A NS
@ NSEC ns A NS SOA
@ NSEC3PARAM 1 0 0 ab
@ RRSIG SOA 13 2 300 20270101000000 20260101000000 1 z.test. AQID
ns A 192.0.2.1
ns AAAA 2001:db8::1
*.w TXT "a" "b"
c CNAME ns
_s._tcp SRV 1 2 53 ns
n NAPTR 1 2 "u" "s" "" ns
sub DS 1 13 2 0001020304050607080910111213141516171819202122232425262728293031
00000000000000000000000000000000 NSEC3 1 1 0 ab 11111111111111111111111111111111 A
x TYPE65280 \# 2 0102)");
    return all;
}

bool same_message(const Message& a, const Message& b) {
    const auto parts = [](const Message& m) {
        return std::tie(m.id, m.opcode, m.rcode, m.response, m.authoritative, m.truncated,
                        m.recursion_desired, m.checking_disabled, m.question, m.answer, m.authority,
                        m.additional);
    };
    return parts(a) == parts(b) && (a.edns && b.edns ? same_edns(*a.edns, *b.edns) : !a.edns && !b.edns);
}

} // namespace hsync::fuzz
