#include "agent/receiver/rules/key_review.h"
#include "proto-tests/unit/agent/receiver/support.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

using enum BootstrapMethod;

struct Keyed : TwoProviders {
    /// Every server publishes exactly these.
    void publish(const std::vector<Bytes>& published) {
        std::string lines;
        for (const Bytes& key : published)
            lines += "@ KEY " + rdata_text(RRType::KEY, key) + "\n";
        evidence.servers = {fox.serve(lines), hare.serve(lines)};
    }
    template <class Change>
    auto edit(Change change) {
        KeyEdit editing(keys, pace, now);
        auto result = change(editing);
        keys = editing.keys;
        return result;
    }
    Verdict present(const Bytes& key) {
        return edit([&](KeyEdit& editing) { return editing.present(key, offer, "a test"); });
    }
    void trust(const Bytes& key, BootstrapMethod method) {
        must(edit([&](KeyEdit& editing) { return editing.trust(key, method, ""); }));
    }
    void review() {
        KeyEdit editing(keys, pace, now);
        review_keys(editing, evidence, offer, now);
        keys = editing.keys;
    }
    void review_when_due() {
        now = must(next_review(keys));
        review();
    }
    std::optional<Trust> state(const Bytes& rdata) const {
        const auto key = std::ranges::find(keys, rdata, &ChildKey::rdata);
        return key != keys.end() ? std::optional(key->trust) : std::nullopt;
    }
    Result<BootstrapMethod> prove(const Bytes& key) const { return prove_key(key, evidence, offer, now); }

    Offer offer{.bootstrap = {at_apex, at_ns, unsigned_child}};
    Pace pace{.recheck = 1h, .tries = 3, .look_interval = 1h};
    Time now = noon;
    std::vector<ChildKey> keys;
    KeyEvidence evidence{child, current};
    const Bytes first = new_signer().key_rdata();
    const Bytes second = new_signer().key_rdata();
};

} // namespace

TEST_CASE_METHOD(Keyed, "a child with a DS cannot be bootstrapped by a weaker method") {
    publish({first});
    evidence.servers[1] = hare.silence();
    CHECK(must(prove(first)) == at_apex);
    offer.bootstrap = {unsigned_child};
    CHECK_FALSE(prove(first));
    offer.bootstrap = {at_apex, at_ns, unsigned_child};
    fox.ksk = hare.ksk = ZoneKey();
    publish({first});
    evidence.signals = {{"signal", RRType::KEY, std::set{first}, true}};
    CHECK_THAT(error_of(prove(first)), Contains("no valid signature"));
}

TEST_CASE_METHOD(Keyed, "at-ns needs the key at the apex and at a validated signal name") {
    evidence.delegation.ds.clear();
    offer.bootstrap = {at_apex, at_ns};
    publish({first});
    evidence.signals = {{"one", RRType::KEY, fail("bogus")},
                        {"two", RRType::KEY, std::set{first, second}, true}};
    CHECK(must(prove(first)) == at_ns);
    CHECK_THAT(error_of(prove(second)), Contains("does not publish"));
    evidence.signals[1].secure = false;
    CHECK_FALSE(prove(first));
}

TEST_CASE_METHOD(Keyed, "the method unsigned needs the same answer everywhere, several times in a row") {
    evidence.delegation.ds.clear();
    publish({first});
    evidence.signals = {{"signal", RRType::KEY, std::set{second}, true}};
    CHECK_THAT(error_of(prove(first)), Contains("names other keys"));
    evidence.signals.clear();

    REQUIRE(present(first).is_success());
    review();
    // Asking again buys no earlier look.
    REQUIRE(present(first).is_success());
    review();
    review_when_due();
    CHECK(now == noon + 1h);
    evidence.vantage_points = {{"far", RRType::KEY, std::set{first, second}}};
    review_when_due();
    evidence.vantage_points = {{"far", RRType::KEY, std::set{first}}};
    for (int look = 0; look < 3; ++look) {
        CHECK(state(first) == Trust::known);
        review_when_due();
    }
    CHECK(state(first) == Trust::trusted);
}

TEST_CASE_METHOD(Keyed, "a trusted key stays until its successor is validated") {
    trust(first, at_apex);
    publish({});
    REQUIRE(present(second).is_success());
    for (int round = 0; round < 6; ++round)
        review_when_due();
    CHECK(state(second) == Trust::failed);
    CHECK(now > noon + pace.recheck);
    CHECK(state(first) == Trust::trusted);

    publish({second});
    REQUIRE(present(second).is_success());
    CHECK(state(first) == Trust::trusted);
    review();
    CHECK(state(second) == Trust::trusted);
    CHECK_FALSE(state(first));
}

TEST_CASE_METHOD(Keyed, "a withdrawn key goes at the next review, unless the operator approved it") {
    const Bytes approved = new_signer().key_rdata();
    trust(first, at_apex);
    trust(second, at_apex);
    trust(approved, manual);
    publish({first});
    review();
    CHECK(keys.size() == 3);
    review_when_due();
    CHECK_FALSE(state(second));
    CHECK(keys.size() == 2);
    evidence.delegation = {};
    review_when_due();
    CHECK(keys.empty());
}

TEST_CASE_METHOD(Keyed, "strangers' keys are few, expire, and do not displace one that has been seen") {
    evidence.delegation.ds.clear();
    publish({first});
    present(first);
    review();
    for (int i = 0; i < 40; ++i)
        present(new_signer().key_rdata());
    CHECK(keys.size() == 16);
    CHECK(state(first) == Trust::known);
    offer.bootstrap = {manual};
    now += 31 * 24h;
    review();
    CHECK(keys.empty());
}

TEST_CASE_METHOD(Keyed, "a trusted key vouches for another only if the parent allows it") {
    trust(first, at_ns);
    const ChildKey signer = keys.front();
    const auto roll = [&](const Bytes& key) {
        KeyEdit editing(keys, pace, now);
        Result<> result = editing.roll(make_bootstrap_update(name("example."), child, key), signer, offer);
        if (result) keys = editing.keys;
        return result;
    };
    CHECK_FALSE(roll({2, 0, 3, 15, 1}));
    offer.key_rollover = false;
    CHECK_THAT(error_of(roll(second)), Contains("bootstrapped"));
    offer.key_rollover = true;
    keys.push_back({second, Trust::revoked});
    CHECK_THAT(error_of(roll(second)), Contains("revoked"));
    keys.pop_back();
    must(roll(second));
    REQUIRE(keys.size() == 1);
    CHECK((keys[0].rdata == second && keys[0].method == at_ns));
}

TEST_CASE_METHOD(Keyed, "only a trusted key may ask about another") {
    const Sig0Signer asker = new_signer();
    const Sig0 sig0 = signature_on(make_key_inquiry(child, key_tag(first)), asker);
    if (sig0.tag == key_tag(first)) return;
    trust(first, manual);
    present(asker.key_rdata());
    CHECK(key_status(asked_about(keys, sig0, sig0.tag), offer) == KeyStatus::bootstrap_in_progress);
    CHECK(asked_about(keys, sig0, key_tag(first)) == nullptr);
    trust(asker.key_rdata(), manual);
    CHECK(asked_about(keys, sig0, key_tag(first)) == keys.data());
}

} // namespace hsync::agent::receiver
