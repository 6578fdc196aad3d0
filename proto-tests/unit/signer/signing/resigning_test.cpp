#include "proto-tests/unit/signer/signing/support.h"

#include <set>

/// What one signing keeps of the one before.
namespace hsync::signer::signing_test {
namespace {

std::string hosts(int count) {
    std::string text;
    for (int index = 0; index < count; ++index)
        text += fmt::format("host{} A 192.0.2.1\n", index);
    return text;
}

class AbsentToken final : public DnssecKey {
public:
    Algorithm algorithm() const override { return Algorithm::ecdsap256sha256; }
    Bytes public_key() const override { return {}; }
    Result<std::unique_ptr<SigningContext>> open() const override { return fail("the token is gone"); }
};

} // namespace

TEST_CASE("the previous output comes back if nothing needs changing, also after a restart") {
    Signer signer(each_denial());
    signer.request.options.zonemd = GENERATE(std::optional<ZonemdHash>(), std::optional(ZonemdHash::sha512));
    const SignedZone first = signer.sign(example(hosts(5)));
    for (const bool restart : {false, true}) {
        if (restart) signer.request.memo.reset();
        signer.request.now += 24h;
        const SignedZone next = signer.again();
        CHECK(next.zone.is_copy_of(first.zone));
        CHECK(next.next_refresh == first.next_refresh);
        CHECK(next.new_signature_count == 0);
    }
}

TEST_CASE("one change signs only what it touches, also after a restart") {
    Signer signer(each_denial());
    signer.sign(example(hosts(50)));
    if (GENERATE(false, true)) signer.request.memo.reset();
    // The SOA, the record, its NSEC or NSEC3, and the one before that.
    CHECK(signer.sign(example(hosts(51), 2)).new_signature_count == 4);
    CHECK(signer.sign(example(hosts(51) + "host7 A 192.0.2.2", 3)).new_signature_count == 2);
}

TEST_CASE("a memo of another version is ignored") {
    Signer signer;
    const SignedZone first = signer.sign(example("a TXT one"));
    signer.sign(example("b TXT two", 2));
    signer.request.memo = first.memo;
    CHECK_THAT(dump(signer.sign(example("a TXT one", 3)).zone),
               Catch::Contains("one") && !Catch::Contains("two"));
}

TEST_CASE("a change too large to track is signed as a whole, and good signatures are kept") {
    Signer signer(Nsec3Options{.opt_out = true});
    std::string delegations;
    for (int index = 0; index < 1300; ++index)
        delegations += fmt::format("d{}.sub NS ns.invalid.\n", index);
    signer.sign(example(hosts(3)));
    CHECK(signer.sign(example(hosts(3) + delegations, 2)).new_signature_count == 3);
}

TEST_CASE("new keys and a new kind of denial take effect in one version") {
    Signer signer;
    const bool restart = GENERATE(false, true);
    const auto step = [&] {
        if (restart) signer.request.memo.reset();
        return signer.again();
    };
    signer.sign(example(hosts(5)));
    signer.use({make_key(true, false), signer.zsk()});
    CHECK(step().new_signature_count == 2);
    signer.use({signer.ksk(), make_key(false, true)});
    CHECK(step().new_signature_count == 14);

    // Each step's output is checked against the options of that step.
    signer.request.options.nsec3 = Nsec3Options();
    CHECK(step().new_signature_count == 8);
    signer.request.options.nsec3 = Nsec3Options{.salt = {1}};
    CHECK(step().zone.nsec3.size() == 6);
    signer.request.options.nsec3.reset();
    CHECK(step().zone.nsec3.empty());
}

TEST_CASE("signatures by an earlier key with the same tag are not kept") {
    Signer signer;
    signer.sign(example(hosts(3)));
    SigningKey twin = make_key(false, true);
    // The flags are part of the tag, and the engine takes them as they come.
    for (unsigned tries = 0; key_tag(twin.dnskey) != key_tag(signer.zsk().dnskey); ++tries) {
        if (tries % 0x10000 == 0xffff) twin = make_key(false, true);
        store_u16(twin.dnskey.data(), tries);
    }
    signer.use({signer.ksk(), twin});
    signer.request.memo.reset();
    const SignedZone result = signer.again();
    CHECK(result.new_signature_count == result.signature_count);
}

TEST_CASE("signatures that were only relayed are not kept, even by the same keys") {
    Signer signer;
    const Zone relayed = signer.sign(example(hosts(3))).zone;
    signer.request.previous_input = relayed;
    signer.request.memo.reset();
    const SignedZone result = signer.sign(relayed);
    CHECK(result.new_signature_count == result.signature_count);
    CHECK(result.zone.serial() == 2);
}

TEST_CASE("signatures are refreshed before they are due, in batches that jitter spreads out") {
    Signer signer(each_denial());
    const SigningOptions& options = signer.request.options;
    SignedZone result = signer.sign(example(hosts(130)));
    std::set<Time> expiries;
    for (const Node& node : result.zone.nodes)
        for_each_rrsig(
            node, [&](const Rrsig& rrsig) { expiries.insert(from_signature_time(rrsig.expiration, start)); });
    CHECK(expiries.size() > 120);
    CHECK(*expiries.rbegin() <= start + options.lifetime);
    CHECK(result.earliest_expiry >= start + options.lifetime - options.jitter);
    CHECK(result.next_refresh == result.earliest_expiry - options.refresh);

    signer.request.now = result.next_refresh - 1ms;
    CHECK(signer.again().new_signature_count == 0);
    size_t batches = 0;
    for (; result.earliest_expiry <= start + options.lifetime; ++batches) {
        signer.request.now = result.next_refresh;
        result = signer.again();
        CHECK(result.new_signature_count > 1);
        CHECK(result.new_signature_count < result.signature_count / 2);
    }
    CHECK(batches <= 5);
    CHECK(result.zone.serial() == 1 + batches);
}

TEST_CASE("signing recovers from a long outage, a clock set back, and the wrap of signature times") {
    Signer signer;
    signer.sign(example(hosts(3)));
    for (const Time now :
         {start + 1000 * 24h, start, from_unix_seconds(3'000'000'000), from_unix_seconds(UINT32_MAX - 60)}) {
        signer.request.now = now;
        const SignedZone result = signer.again();
        CHECK(result.new_signature_count == result.signature_count);
        CHECK(result.earliest_expiry > now + 13 * 24h);
    }
}

TEST_CASE("the largest TTL follows the signed data up and down") {
    Signer signer;
    CHECK(signer.sign(example("sub 90000 NS ns.invalid.")).max_ttl == 3600);
    CHECK(signer.sign(example("long 172800 TXT x")).max_ttl == 172800);
    CHECK(signer.sign(example("long 7200 TXT x")).max_ttl == 7200);
    // Not for longer than a signature is valid.
    const Seconds longest(signer.sign(example("long 2000000000 TXT x")).max_ttl);
    CHECK(longest >= 14 * 24h - 12h + 90min);
    CHECK(longest <= 14 * 24h + 90min);
    CHECK(signer.sign(example("")).max_ttl == 3600);
}

TEST_CASE("serials follow their policy and only move forward") {
    Signer signer;
    const auto serial_for = [&](uint32_t input) { return signer.sign(example("", input)).zone.serial(); };
    CHECK(serial_for(10) == 10);
    CHECK(serial_for(20) == 20);
    CHECK(serial_for(11) == 21);

    signer.request.options.serial_policy = SerialPolicy::unixtime;
    CHECK(serial_for(11) == 21);
    CHECK(serial_for(12) == 1'800'000'000);
    CHECK(serial_for(13) == 1'800'000'001);

    signer.request.options.serial_policy = SerialPolicy::dateserial;
    CHECK(serial_for(14) == 2027'01'15'00);
    CHECK(serial_for(15) == 2027'01'15'01);
    signer.request.now += 24h;
    CHECK(serial_for(16) == 2027'01'16'00);

    signer.request.options.serial_policy = SerialPolicy::unixtime;
    CHECK(serial_for(17) == 2027'01'16'01);
    signer.request.options.serial_policy = SerialPolicy::increment;
    CHECK(serial_for(4'000'000'000) == 4'000'000'000);
    CHECK(serial_for(5) == 5);
}

TEST_CASE("a generated ZONEMD matches each version") {
    Signer signer(each_denial());
    signer.request.options.zonemd = ZonemdHash::sha384;
    must(verify_zonemd(signer.sign(example("@ ZONEMD 1 1 240 000000000000000000000000")).zone));
    must(verify_zonemd(signer.sign(example(hosts(2), 2)).zone));
    signer.request.now += 8 * 24h;
    must(verify_zonemd(signer.again().zone));
    signer.request.options.zonemd = ZonemdHash::sha512;
    const Zone output = signer.again().zone;
    must(verify_zonemd(output));
    CHECK(must(output.apex().find(RRType::ZONEMD)).first().size() == 70);
    signer.request.options.zonemd.reset();
    CHECK_FALSE(signer.again().zone.apex().has(RRType::ZONEMD));
}

TEST_CASE("a key that cannot sign fails only the work that needs it") {
    Signer signer;
    signer.sign(example(""));
    signer.request.keys[0].key = std::make_shared<AbsentToken>();
    CHECK(signer.sign(example(hosts(1), 2)).zone.serial() == 2);
    signer.request.now += 8 * 24h;
    CHECK_THAT(signer.refusal(example("")),
               Catch::Contains("cannot sign example. DNSKEY") && Catch::Contains("the token is gone"));
}

} // namespace hsync::signer::signing_test
