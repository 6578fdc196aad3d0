#include "proto-tests/simulation/engine/stand_in_keys.h"
#include "proto-tests/simulation/world/scene.h"
#include "proto-tests/unit/support/dns.h"
#include "signer/signing/sign_zone.h"

namespace hsync::simulation {
namespace {

using Catch::Contains;
using test::error_of;
using test::must;

/// Two nameservers and a parent, with TTLs of an hour. Only the first is delegated to at the start.
struct Bench {
    Name origin = name_of("zone.test.");
    ZoneReader reader{origin};
    Oracle oracle{reader};
    Time now = Timeline::start;
    size_t fox = oracle.add_server(reader.host_number(name_of("ns.fox.")), "fox");
    size_t hare = oracle.add_server(reader.host_number(name_of("ns.hare.")), "hare");
    size_t parent = oracle.add_parent_server("parent");
    Bytes a = key(1);
    Bytes b = key(2);

    Bytes key(uint64_t number, uint8_t algorithm = 13, std::optional<uint16_t> tag = {}) {
        Bytes dnskey = stand_in_dnskey(257, algorithm, number, tag);
        reader.meet_key(dnskey, "key");
        return dnskey;
    }

    /// Unsigned if there is no signer.
    Zone version(const std::vector<Bytes>& keys, const std::vector<Bytes>& signers,
                 std::string_view ns = "ns.fox.") const {
        Zone input =
            test::zone("zone.test.", fmt::format("@ SOA a b 1 1 1 1 3600\n@ NS {}\nwww TXT x\n", ns));
        if (signers.empty()) return input;
        signer::SigningRequest request{.input = input, .apex = {.dnskeys = keys}, .now = now};
        for (const Bytes& dnskey : signers)
            request.keys.push_back({stand_in_key(dnskey), dnskey, true, true});
        return must(sign_zone(request)).zone;
    }

    Result<> serve(size_t server, const Zone& zone) {
        return oracle.serve(server, reader.read(zone, now), now);
    }

    Result<> refer(const std::vector<Bytes>& keys, HostSet hosts = 0b01) {
        std::set<Bytes> ds;
        for (const Bytes& dnskey : keys)
            ds.insert(must(make_ds(origin, dnskey)));
        return oracle.refer(parent, {hosts, 1h, must(reader.read_ds(ds)), 1h}, now);
    }

    /// Waits for an hour, or for a moment less. True if that was long enough.
    bool wait() {
        const bool enough = GENERATE(false, true);
        now += enough ? 1h : 1h - 1ms;
        return enough;
    }
};

bool passes(const Result<>& result) {
    return static_cast<bool>(result);
}

} // namespace

TEST_CASE_METHOD(Bench, "oracle: a first DS must wait for unsigned data to expire") {
    must(refer({}));
    must(serve(fox, version({}, {})));
    must(serve(fox, version({a}, {a})));
    const bool enough = wait();
    CHECK(passes(refer({a})) == enough);
}

TEST_CASE_METHOD(Bench, "oracle: a key may sign alone once the RRset without it has expired") {
    must(serve(fox, version({a}, {a})));
    must(refer({a, b}));
    must(serve(fox, version({a, b}, {a})));
    const bool enough = wait();
    CHECK(passes(serve(fox, version({a, b}, {b}))) == enough);
}

TEST_CASE_METHOD(Bench, "oracle: a key must stay until its signatures have expired") {
    must(serve(fox, version({a, b}, {a})));
    must(refer({a, b}));
    must(serve(fox, version({a, b}, {b})));
    const bool enough = wait();
    CHECK(passes(serve(fox, version({b}, {b}))) == enough);
}

TEST_CASE_METHOD(Bench, "oracle: signing must go on until the DS has expired") {
    must(serve(fox, version({a}, {a})));
    must(refer({a}));
    must(refer({}));
    const bool enough = wait();
    CHECK(passes(serve(fox, version({}, {}))) == enough);
}

TEST_CASE_METHOD(Bench, "oracle: one provider's keys meet another's data, once it is named") {
    must(serve(fox, version({a}, {a})));
    must(serve(hare, version({b}, {b})));
    must(refer({a, b}));
    SECTION("by the parent") {
        CHECK_THAT(error_of(refer({a, b}, 0b11)), Contains("no key in the DNSKEY RRset signs the data"));
    }
    SECTION("by the zone") {
        CHECK_THAT(error_of(serve(fox, version({a}, {a}, "ns.hare."))), Contains("bogus"));
    }
}

TEST_CASE_METHOD(Bench, "oracle: a leaver that names itself is asked for both NS TTLs, and no longer") {
    must(serve(fox, version({}, {})));
    must(serve(hare, version({}, {}, "ns.hare.")));
    must(refer({}));
    must(refer({}, 0b10));
    now += 1h;
    must(oracle.pass_time(now));
    const bool enough = wait();
    must(oracle.pass_time(now));
    CHECK(oracle.is_asked(0) == !enough);
}

TEST_CASE_METHOD(Bench, "oracle: each algorithm in the DS RRset needs its own chain") {
    must(serve(fox, version({a}, {a})));
    must(refer({a, b}));
    CHECK_THAT(error_of(refer({a, key(3, 15)})), Contains("leads to no key"));
}

TEST_CASE_METHOD(Bench, "oracle: it finds faults within one version") {
    must(refer({a}));
    Zone zone = version({a}, {a});
    SECTION("a key whose algorithm signs nothing") {
        const Bytes other = key(3, 15);
        Reading reading = *reader.read(zone, now);
        reading.dnskeys.keys |= reader.set_of(other);
        CHECK_THAT(error_of(oracle.serve(fox, std::make_shared<Reading>(reading), now)),
                   Contains("lacks an algorithm"));
    }
    SECTION("a nameserver without an address") {
        CHECK_THAT(error_of(serve(fox, version({a}, {a}, "ns"))), Contains("no address"));
    }
    SECTION("two keys with one tag") {
        CHECK_THAT(error_of(serve(fox, version({a, key(3, 13, key_tag(a))}, {a}))), Contains("share a tag"));
    }
    SECTION("data that has changed under its signature") {
        const Name www = name_of("www.zone.test.");
        zone.nodes.set(www,
                       NodeBuilder(zone.nodes.find(www)).add(RRType::TXT, 3600, make_txt({"y"})).build());
        CHECK_THAT(error_of(serve(fox, zone)), Contains("TXT signed by {}"));
    }
    SECTION("signatures that expire") {
        must(serve(fox, zone));
        must(oracle.pass_time(now + 13 * 24h));
        CHECK_THAT(error_of(oracle.pass_time(now + 15 * 24h)), Contains("expired"));
    }
}

} // namespace hsync::simulation
