#include "proto-tests/unit/support/dns.h"

#include "common/zone/zonemd.h"

namespace hsync::test {

TEST_CASE("ZONEMD matches the first example of RFC 8976, and nothing else") {
    const std::string data =
        "$TTL 86400\n@ SOA NS1 admin 2018031900 1800 900 604800 86400\n@ NS ns1\n@ NS ns2\n"
        "NS1 3600 A 203.0.113.63\nns2 3600 AAAA 2001:db8::63\n";
    const std::string digest =
        "c68090d90a7aed716bc459f9340e3d7c1370d4d24b7e2fc3a1ddc0b9a87153b9a9713b3c9ae5cc27777f98b8e730044c\n";
    const std::string good = "@ ZONEMD 2018031900 1 1 " + digest;
    const auto verify = [&](const std::string& more) { return verify_zonemd(zone("example.", data + more)); };

    must(verify(good));
    must(verify(good + "@ ZONEMD 2018031900 1 240 " + digest));
    CHECK_THAT(error_of(verify("")), Catch::Contains("no ZONEMD"));
    CHECK_THAT(error_of(verify(good + "www A 192.0.2.1")), Catch::Contains("does not match"));
    CHECK_THAT(error_of(verify(good + "sub ZONEMD 1 1 1 " + digest)), Catch::Contains("does not match"));
    CHECK_THAT(error_of(verify("@ ZONEMD 7 1 1 " + digest)), Catch::Contains("for serial 7"));
    CHECK_THAT(error_of(verify(good + "@ ZONEMD 7 1 1 " + digest)), Catch::Contains("two ZONEMD"));
    CHECK_THAT(error_of(verify("@ ZONEMD 2018031900 241 1 " + digest)), Catch::Contains("SIMPLE scheme"));
}

} // namespace hsync::test
