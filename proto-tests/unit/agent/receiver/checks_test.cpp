#include "agent/receiver/rules/checks.h"
#include "proto-tests/unit/agent/receiver/support.h"

namespace hsync::agent::receiver {
namespace {

struct Checked : TwoProviders {
    Result<> effect(std::vector<ChildServer> servers) const {
        return check_effect({child, current, after}, {std::move(servers)}, noon);
    }
    Result<> with_both() const { return effect({fox.serve(both), hare.serve(both)}); }

    Delegation after = current;
};

} // namespace

TEST_CASE_METHOD(Checked, "a DS set must lead to every provider's own DNSKEY RRset") {
    after.ds.insert(ZoneKey().ds());
    must(with_both());
    after.ds.erase(hare.ksk.ds());
    CHECK_THAT(error_of(with_both()), Contains("ns.hare.test.") && Contains("DNSKEY RRset has no valid"));
    // A key that is published, and does not sign the DNSKEY RRset.
    after.ds.insert(hare.zsk.ds());
    CHECK_FALSE(with_both());
}

TEST_CASE_METHOD(Checked, "each algorithm and digest type in a DS set must work by itself") {
    SECTION("an algorithm that nobody signs with") {
        after.ds.insert(ZoneKey(Algorithm::ecdsap256sha256).ds());
        CHECK_THAT(error_of(with_both()), Contains("algorithm 13"));
    }
    SECTION("an algorithm that signs the DNSKEY RRset, and no data") {
        fox.ksk = ZoneKey(Algorithm::ecdsap256sha256);
        current = after = {{fox.host}};
        after.ds = {fox.ksk.ds()};
        CHECK_THAT(error_of(effect({fox.serve(only_fox)})),
                   Contains("algorithm 13") && Contains("SOA RRset"));
        fox.zsk = ZoneKey(Algorithm::ecdsap256sha256);
        must(effect({fox.serve(only_fox)}));
    }
    SECTION("a digest type for one provider only") {
        after.ds.insert(fox.ksk.ds(DigestType::sha384));
        CHECK_THAT(error_of(with_both()), Contains("digest type 4"));
        after.ds.insert(hare.ksk.ds(DigestType::sha384));
        must(with_both());
    }
}

TEST_CASE_METHOD(Checked, "a first DS needs every server to be signed, current and consistent") {
    current.ds.clear();
    must(with_both());
    CHECK_THAT(error_of(effect({fox.serve(both), hare.silence()})), Contains("no answer"));
    SECTION("expired or early signatures") {
        hare.signed_at = GENERATE(noon - 25h, noon + 1min);
        CHECK_THAT(error_of(with_both()), Contains("no valid signature"));
    }
    SECTION("a ZSK that the other lacks") {
        fox.foreign_zsk.clear();
        CHECK_THAT(error_of(with_both()), Contains("lacks the key with which ns.hare.test."));
    }
}

TEST_CASE_METHOD(Checked, "a dead server blocks only what could harm it") {
    const auto with_dead_hare = [&](const std::string& lines) {
        return effect({fox.serve(lines), hare.silence()});
    };
    after.ds.insert(ZoneKey().ds());
    must(with_dead_hare(both));
    after.ds = {fox.ksk.ds()};
    CHECK_THAT(error_of(with_dead_hare(both)), Contains("remove it from the delegation"));
    after.nameservers = {fox.host};
    must(with_dead_hare(only_fox));
    // While it lives, resolvers that have the old NS RRset still need its DS.
    CHECK_FALSE(effect({fox.serve(only_fox), hare.serve(only_fox)}));
    CHECK_THAT(error_of(effect({fox.silence(), hare.silence()})), Contains("no answer"));

    after.ds = current.ds;
    CHECK(servers_to_ask({child, current, after}) == HostAddresses{{fox.host, {}}});
    CHECK_THAT(error_of(effect({fox.silence()})), Contains("no nameserver would work"));
    after = {current.nameservers};
    must(effect({}));
}

TEST_CASE_METHOD(Checked, "a change of the wrong form is refused before anyone is asked") {
    const auto refusal_of = [&](auto change) {
        Delegation changed = current;
        change(changed);
        return error_of(check_form({child, current, changed}));
    };
    must(check_form({child, current, after}));
    CHECK_THAT(refusal_of([](Delegation& d) { d.nameservers.clear(); }), Contains("no nameserver"));
    CHECK_THAT(refusal_of([](Delegation& d) { d.nameservers.insert(name("*.test.")); }),
               Contains("host name"));
    CHECK_THAT(refusal_of([](Delegation& d) { d.nameservers.insert(Name()); }), Contains("host name"));
    CHECK_THAT(refusal_of([&](Delegation& d) { d.nameservers.insert(child); }), Contains("no glue"));
    CHECK_THAT(refusal_of([&](Delegation& d) { d.ds.insert(fox.ksk.ds(DigestType::sha1)); }),
               Contains("SHA-256"));
    CHECK_THAT(refusal_of([](Delegation& d) { d.ds.insert({0, 1, 13, 2, 0}); }), Contains("wrong length"));
    CHECK_THAT(refusal_of([](Delegation& d) { d.ds.insert({0, 0, 0, 0, 0}); }), Contains("DS with tag 0"));
    CHECK_THAT(refusal_of([](Delegation& d) {
                   for (int i = 0; i < 15; ++i)
                       d.nameservers.insert(name(fmt::format("ns{}.test.", i)));
               }),
               Contains("more than 16"));
}

} // namespace hsync::agent::receiver
